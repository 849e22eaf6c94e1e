// The nodes of a graph, with their edges and probes. The slot of a measured node is used again.
#pragma once

#include <memory>
#include <utility>
#include <vector>
#ifdef __linux__
#include <sys/mman.h>
#endif

#include "numbers.h"
#include "row.h"
#include "step.h"

// In large pages, since a fault for each 4 kB would take as long as to fill them.
template <class T> void reserve_large(std::vector<T>& list, size_t count) {
    list.reserve(count);
#ifdef MADV_HUGEPAGE
    constexpr size_t kPage = 1 << 21;
    void* start = list.data();
    size_t room = list.capacity() * sizeof(T);
    if (std::align(kPage, kPage, start, room) != nullptr)
        madvise(start, room / kPage * kPage, MADV_HUGEPAGE);
#endif
}

template <class T> void give_back(std::vector<T>& list) { list = std::vector<T>(); }

// Two vectors w that follow rounding errors δZ = w·wᵀ; see cvg/engine/probes.py.
struct Probe {
    Rough a, b;
    void add(const Probe& other, Rough factor) {
        a = a + other.a * factor;
        b = b + other.b * factor;
    }
    void add(const Probe& other, double factor) {
        a = a + other.a * factor;
        b = b + other.b * factor;
    }
    double power() const { return (squared(a) + squared(b)) / 2; }
};

template <class Real> struct Store {
    using Weight = Complex<Real>;
    static constexpr int32_t kEnvironment = -1, kFree = 0;

    struct Node {
        Weight loop;
        Row<Weight> row;
        Probe probe;
        int32_t mode = kFree;
        int32_t mark = -1;  // its place in a list that is being built; otherwise −1
        bool in_environment() const { return mode < 0; }
        double u() const { return rough(loop.im); }
    };

    std::vector<Node> nodes;
    std::vector<int32_t> free_slots;
    std::vector<int32_t> slot_of{-1};  // by mode; for a measured one, −1 − its line
    int64_t mode_count = 0, environment_count = 0, entry_count = 0, edge_limit = 0;
    int64_t steps = 0, work = 0;
    bool out_of_range = false, has_cancelled = false;  // the second, if that is why
    Phases phases;

    int64_t highest() const { return static_cast<int64_t>(slot_of.size()) - 1; }

    int32_t slot(int64_t mode) const {
        if (mode < 1 || mode > highest() || slot_of[mode] < 0) throw BadMode{};
        return slot_of[mode];
    }

    // Outside, a node is its mode, or for the environment −1 − its slot.
    int64_t name_of(int32_t slot) const {
        return nodes[slot].mode > 0 ? nodes[slot].mode : -1 - slot;
    }
    int32_t named(int64_t name) const {
        if (name >= 0) return slot(name);
        const auto slot = static_cast<size_t>(-1 - name);
        if (slot >= nodes.size() || !nodes[slot].in_environment()) throw BadMode{};
        return static_cast<int32_t>(slot);
    }

    void reserve(size_t count) {
        reserve_large(nodes, nodes.size() + count);
        reserve_large(slot_of, slot_of.size() + count);
    }

    int32_t create(bool is_mode, Weight loop) {
        auto slot = static_cast<int32_t>(nodes.size());
        if (free_slots.empty()) {
            nodes.emplace_back();
        } else {
            slot = free_slots.back();
            free_slots.pop_back();
        }
        nodes[slot].mode = is_mode ? static_cast<int32_t>(slot_of.size()) : kEnvironment;
        if (is_mode) slot_of.push_back(slot);
        (is_mode ? mode_count : environment_count)++;
        set_loop(nodes[slot], loop);
        return slot;
    }

    void remove(int32_t slot, int line) {
        Node& node = nodes[slot];
        for (int k = 0; k < node.row.size(); k++) nodes[node.row.columns()[k]].row.set(slot, {});
        entry_count -= 2 * node.row.size();
        work += node.row.size();
        node.row.assign(0, nullptr, nullptr);
        if (node.mode > 0) slot_of[node.mode] = -1 - line;
        (node.mode > 0 ? mode_count : environment_count)--;
        node.mode = kFree;
        node.probe = {};
        free_slots.push_back(slot);
    }

    // Real weights within the environment are gates on it alone, which nobody can see.
    static Weight visible(const Node& j, const Node& k, Weight z) {
        return j.in_environment() && k.in_environment() ? Weight{0, z.im} : z;
    }

    void set_loop(Node& node, Weight z) {
        node.loop = visible(node, node, z);
        out_of_range |= !(node.u() > 1e-300 && magnitude(z) < 1e300);
    }

    void set_loop(Node& node, const Sum<Real>& sum) {
        has_cancelled |= !out_of_range && rough(sum.value.im) <= 0 && sum.terms.im > 1e-290;
        set_loop(node, Weight{sum.without_residue().re, sum.value.im});
    }

    // One direction of an edge.
    CVG_INLINE void set_entry(Node& node, int32_t column, Weight z) {
        entry_count -= node.row.size();
        node.row.set(column, z);
        entry_count += node.row.size();
    }

    void drop_zeros(Node& node) {
        entry_count -= node.row.size();
        node.row.drop_zeros();
        entry_count += node.row.size();
    }

    void require_room(int64_t entries) const {
        if (entries / 2 > edge_limit) throw TooManyEdges{entries / 2};
    }

    // √roundings times fresh phases.
    Probe kick(double roundings) {
        const double size = std::sqrt(roundings);
        const Rough first = phases.next();
        return {first * size, phases.another() * size};
    }

    void charge(Node& node, double roundings) {
        const Probe fresh = kick(roundings);
        node.probe = {node.probe.a + fresh.a, node.probe.b + fresh.b};
    }
};
