// The front: nodes whose edges to each other are held in a dense triangle, and not in their rows.
// Measuring across a lattice updates the same few hundred edges at step after step, which is
// several times quicker there. It is only another way to store the graph, so it has no twin.
#pragma once

#include "lanes.h"
#include "store.h"

template <class Real> class Front : public Store<Real> {
  public:
    using Weight = Complex<Real>;
    using Node = typename Store<Real>::Node;
    using Store<Real>::nodes;

    // Put every edge back in its rows, as all that reads rows needs.
    void close_front() {
        previous.clear();
        if (front.empty()) return;
        release(front);
        if (triangle.size() > kManyLanes) give_back(triangle), row_start = {0};
    }

  protected:
    std::vector<int32_t> front;
    std::vector<int32_t> previous;  // the neighbours of the last wide step outside it, rising

    int front_size() const { return static_cast<int>(front.size()); }

    // In the front, or −1.
    int place(int32_t slot) const {
        return static_cast<size_t>(slot) < place_of.size() ? place_of[slot] : -1;
    }

    // Row j holds the edges to the places before j; its last lanes may hold anything.
    Lanes<Real>* front_row(int j) { return triangle.data() + row_start[j]; }

    Weight between(int j, int k) const {
        const auto [low, high] = std::minmax(j, k);
        return triangle[row_start[high] + low / kLanes].at(low % kLanes);
    }
    void set_between(int j, int k, Weight z) {
        const auto [low, high] = std::minmax(j, k);
        triangle[row_start[high] + low / kLanes].set(low % kLanes, z);
    }

    Weight weight(int32_t j, int32_t k) const {
        if (j == k) return nodes[j].loop;
        return place(j) < 0 || place(k) < 0 ? nodes[j].row.at(k) : between(place(j), place(k));
    }

    void set_weight(int32_t j, int32_t k, Weight z) {
        if (j == k) return this->set_loop(nodes[j], z);
        z = this->visible(nodes[j], nodes[k], z);
        if (place(j) >= 0 && place(k) >= 0) return set_between(place(j), place(k), z);
        this->set_entry(nodes[j], k, z);
        this->set_entry(nodes[k], j, z);
    }

    template <class Visit> void for_each_edge(int32_t slot, Visit visit) const {
        for (int j = place(slot), k = 0; j >= 0 && k < front_size(); k++) {
            if (k != j && !between(j, k).is_zero()) visit(front[k], between(j, k));
        }
        const Row<Weight>& row = nodes[slot].row;
        for (int k = 0; k < row.size(); k++) visit(row.columns()[k], row.weights()[k]);
    }

    void remove(int32_t slot, int line) {
        if (place(slot) >= 0) vacate(slot);
        Store<Real>::remove(slot, line);
    }

    // Take those of these nodes into the front that are not in it.
    void admit(const std::vector<int32_t>& slots) {
        const int before = front_size();
        if (place_of.size() < nodes.size()) place_of.resize(nodes.size(), -1);
        for (const int32_t slot : slots) {
            if (place_of[slot] >= 0) continue;
            const size_t j = front.size(), length = (j + kLanes - 1) / kLanes;
            if (row_start.size() == j + 1) row_start.push_back(row_start[j] + length);
            if (triangle.size() < row_start[j + 1]) triangle.resize(row_start[j + 1]);
            std::fill_n(triangle.data() + row_start[j], length, Lanes<Real>{});
            place_of[slot] = front_size();
            front.push_back(slot);
        }
        for (int j = before; j < front_size(); j++) {
            Node& node = nodes[front[j]];
            for (int k = 0; k < node.row.size(); k++) {
                const int other = place_of[node.row.columns()[k]];
                if (other < 0) continue;
                const Weight z = std::exchange(node.row.weights()[k], {});
                if (other < j) set_between(j, other, z);
                if (other < before) this->set_entry(nodes[front[other]], front[j], {});
            }
            this->drop_zeros(node);
        }
    }

    // Take those of these nodes out of the front that are in it.
    void release(const std::vector<int32_t>& slots) {
        leaving.clear();
        for (const int32_t slot : slots) {
            if (place(slot) >= 0) leaving.push_back(slot);
        }
        if (leaving.empty()) return;
        rising.clear();  // those that leave, and their neighbours
        for (int k = 0; k < front_size(); k++) {
            const auto is_near = [&](int32_t slot) {
                return place_of[slot] == k || !between(place_of[slot], k).is_zero();
            };
            if (std::any_of(leaving.begin(), leaving.end(), is_near)) rising.push_back(front[k]);
        }
        columns.resize(rising.size());
        weights.resize(rising.size());
        std::sort(leaving.begin(), leaving.end());
        std::sort(rising.begin(), rising.end());
        for (const int32_t slot : rising) {
            const bool leaves = std::binary_search(leaving.begin(), leaving.end(), slot);
            int count = 0;
            for (const int32_t other : leaves ? rising : leaving) {
                if (other == slot) continue;
                columns[count] = other;
                weights[count] = between(place_of[slot], place_of[other]);
                count += weights[count].is_zero() ? 0 : 1;
            }
            if (count > 0) nodes[slot].row.insert(count, columns.data(), weights.data());
            this->entry_count += count;
        }
        if (leaving.size() < front.size()) {
            for (const int32_t slot : leaving) vacate(slot);
        } else {
            for (const int32_t slot : leaving) place_of[slot] = -1;
            front.clear();
        }
    }

  private:
    static constexpr size_t kManyLanes = 1 << 16;  // whose memory is worth giving back
    std::vector<Lanes<Real>> triangle;
    std::vector<size_t> row_start{0};
    std::vector<int32_t> place_of, leaving, rising, columns;
    std::vector<Weight> weights;

    // Forget a node's edges in the front. The last node takes its place.
    void vacate(int32_t slot) {
        const int j = place_of[slot], last = front_size() - 1;
        if (j < last)
            std::copy(front_row(last), front_row(last) + (j + kLanes - 1) / kLanes, front_row(j));
        for (int k = j + 1; k < last; k++) set_between(k, j, between(last, k));
        place_of[front[j] = front[last]] = j;
        place_of[slot] = -1;
        front.pop_back();
    }
};
