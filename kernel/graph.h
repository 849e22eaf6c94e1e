// A graph that takes steps: the twin of Graph in cvg/engine/graph.py.
#pragma once

#include <tuple>

#include "environment.h"

// A sparse symmetric matrix in compressed rows, whose memory is someone else's.
struct Block {
    int64_t size = 0;
    const int64_t* bounds = nullptr;
    const int32_t* columns = nullptr;
    const Rough* values = nullptr;
    const Rough* remainders = nullptr;  // for double-doubles
    const double* reals = nullptr;      // in place of `values`; `loops` are then added to them
    const Rough* loops = nullptr;

    template <class Real> Complex<Real> at(int64_t place) const {
        if (loops != nullptr) return {reals[place], 0};
        const Rough high = values[place], low = remainders != nullptr ? remainders[place] : Rough{};
        return {joined<Real>(high.re, low.re), joined<Real>(high.im, low.im)};
    }
    int64_t entry_count() const { return bounds[size] - (loops != nullptr ? 0 : size); }
};

template <class Real> class Graph : public Environment<Real> {
  public:
    using Weight = Complex<Real>;
    using Node = typename Store<Real>::Node;
    using Store<Real>::nodes;

    void apply(const Step& step) {
        if (step.kind == Kind::feed) return;
        std::array<int32_t, kMostTargets> targets;
        for (int a = 0; a < step.mode_count; a++) {
            targets[a] = this->slot(step.modes[a]);
            if (std::find(targets.data(), targets.data() + a, targets[a]) != targets.data() + a)
                throw BadMode{};
        }
        const int32_t j = targets[0];
        switch (step.kind) {
            case Kind::scale:
                this->scale(step, j);
                break;
            case Kind::add:
                this->add(step, targets.data());
                break;
            case Kind::linear:
            case Kind::general:
                gate(step, targets.data(), step.kind == Kind::linear);
                break;
            case Kind::channel:
            case Kind::discard:
                channel(step, targets.data());
                break;
            case Kind::remove:
            case Kind::homodyne:
            case Kind::heterodyne:
                measurement(step, j);
                break;
            default:
                break;
        }
        this->steps++;
        this->work += 8;
        const int64_t width = this->front_size();
        if ((this->entry_count + width * width) / 2 > this->edge_limit) this->close_front();
        this->require_room(this->entry_count);
    }

    // New nodes with the graph z: so many modes, and then their environment.
    void prepare(const Block& z, int64_t modes) {
        this->require_room(this->entry_count + z.entry_count());
        if (static_cast<size_t>(z.size) > nodes.capacity()) this->reserve(z.size + 64);
        slots.resize(z.size);
        for (int64_t j = 0; j < z.size; j++) slots[j] = this->create(j < modes, {0, 1});
        add_edges(z);
        if (slots.size() > kManySlots) give_back(slots);
        this->steps++;
    }

    // Replace the edges among these nodes. The name 0 makes a new node of the environment.
    void write(const int64_t* names, const Block& z, const Probe* probes) {
        this->require_room(z.entry_count());
        this->close_front();
        slots.resize(z.size);
        for (int64_t j = 0; j < z.size; j++)
            slots[j] = names[j] == 0 ? this->create(false, {0, 1}) : this->named(names[j]);
        for (const int32_t slot : slots) nodes[slot].mark = 0;
        for (int64_t j = 0; j < z.size; j++) {
            Row<Weight>& row = nodes[slots[j]].row;
            for (int k = 0; k < row.size(); k++) {
                if (nodes[row.columns()[k]].mark == 0) row.weights()[k] = {};
            }
            this->drop_zeros(nodes[slots[j]]);
            nodes[slots[j]].probe = probes[j];
        }
        for (const int32_t slot : slots) nodes[slot].mark = -1;
        add_edges(z);
    }

    // These nodes, and then their neighbours. If `whole`, also all that U joins to those, with
    // their neighbours in turn.
    std::vector<int32_t> window(std::vector<int32_t> list, bool whole) {
        this->close_front();
        for (const int32_t slot : list) nodes[slot].mark = 0;
        widen(list, false);
        if (whole) {
            widen(list, true);
            widen(list, false);
        }
        for (const int32_t slot : list) nodes[slot].mark = -1;
        return list;
    }

    // The nodes with an edge between these and the rest, and all that U joins to them.
    std::vector<int32_t> across(const std::vector<int32_t>& side) {
        this->close_front();
        std::vector<bool> is_on_side(nodes.size());
        for (const int32_t slot : side) is_on_side[slot] = true;
        std::vector<int32_t> list;
        for (const int32_t slot : side) {
            const Row<Weight>& row = nodes[slot].row;
            for (int k = 0; k < row.size(); k++) {
                if (is_on_side[row.columns()[k]]) continue;
                enlist(list, slot);
                enlist(list, row.columns()[k]);
            }
        }
        widen(list, true);
        for (const int32_t slot : list) nodes[slot].mark = -1;
        return list;
    }

  private:
    void enlist(std::vector<int32_t>& list, int32_t slot) {
        if (std::exchange(nodes[slot].mark, 0) != 0) list.push_back(slot);
    }

    // By the neighbours of those in the list; or else by all that U joins to them, however far.
    void widen(std::vector<int32_t>& list, bool by_u) {
        const size_t count = list.size();
        for (size_t next = 0; next < (by_u ? list.size() : count); next++) {
            const Row<Weight>& row = nodes[list[next]].row;
            for (int k = 0; k < row.size(); k++) {
                if (!by_u || rough(row.weights()[k].im) != 0) enlist(list, row.columns()[k]);
            }
        }
    }

    static constexpr size_t kManySlots = 4096;  // whose memory is worth giving back
    std::vector<int32_t> slots, row_columns;
    std::vector<std::pair<int32_t, Weight>> pairs;
    std::vector<Weight> row_weights;

    void gate(const Step& step, const int32_t* targets, bool is_linear) {
        if (step.size() == 1 && !is_linear) this->one_mode(step, targets[0]);
        else if (step.size() == 2) this->template transform<2>(step, targets, is_linear);
        else this->template transform<0>(step, targets, is_linear);
    }

    // A gate between the modes and fresh vacuum, which becomes environment.
    void channel(const Step& step, int32_t* targets) {
        bool is_linear = true;
        for (int a = 0; a < step.size(); a++) {
            if (a >= step.mode_count) targets[a] = this->create(false, {0, 1});
            for (int b = 0; b < step.size(); b++)
                is_linear &= step.matrix[step.place(0, a, 1, b)] == 0;
        }
        gate(step, targets, is_linear);
        const bool is_discard = step.kind == Kind::discard;
        if (is_discard) this->remove(targets[0], step.line + kDiscarded);
        this->neighbours.insert(this->neighbours.end(), targets + (is_discard ? 1 : 0),
                                targets + step.size());
        this->shrink_around(this->neighbours, true);
    }

    void measurement(const Step& step, int32_t j) {
        if (step.kind == Kind::heterodyne) {
            this->measure(j, {0, 1}, 1, 0, step.line);
        } else if (step.kind == Kind::homodyne && (step.matrix[1] != 0 || step.slack != 0)) {
            const Real A = this->entry(step, 0, 0, 0, 0), B = this->entry(step, 0, 0, 1, 0);
            this->measure(j, {A, 0}, B, step.slack, step.line);
        } else {
            this->template gather<1>(1, &j, false);
            this->remove(j, step.line);
        }
        this->shrink_around(this->neighbours, false);
    }

    // Among `slots`, which have none between them yet.
    void add_edges(const Block& z) {
        for (int64_t j = 0; j < z.size; j++) {
            Node& node = nodes[slots[j]];
            const auto most = static_cast<size_t>(z.bounds[j + 1] - z.bounds[j]);
            if (row_columns.size() < most) row_columns.resize(most), row_weights.resize(most);
            Weight loop = z.loops != nullptr ? Weight{z.loops[j].re, z.loops[j].im} : Weight{};
            int count = 0;
            for (int64_t k = z.bounds[j]; k < z.bounds[j + 1]; k++) {
                const int32_t slot = slots[z.columns[k]];
                Weight weight = z.at<Real>(k);
                if (node.in_environment()) weight = this->visible(node, nodes[slot], weight);
                if (z.columns[k] == j) loop = loop + weight;
                else if (!weight.is_zero())
                    row_columns[count] = slot, row_weights[count++] = weight;
            }
            if (!std::is_sorted(row_columns.data(), row_columns.data() + count)) sort_row(count);
            this->set_loop(node, loop);
            node.row.insert(count, row_columns.data(), row_weights.data());
            this->entry_count += count;
        }
        this->work += z.bounds[z.size] + z.size;
    }

    void sort_row(int count) {
        pairs.clear();
        for (int k = 0; k < count; k++) pairs.emplace_back(row_columns[k], row_weights[k]);
        std::sort(pairs.begin(), pairs.end(),
                  [](const auto& a, const auto& b) { return a.first < b.first; });
        for (int k = 0; k < count; k++) std::tie(row_columns[k], row_weights[k]) = pairs[k];
    }
};
