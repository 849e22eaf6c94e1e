// The edges around a step's targets: read them, write them back, and W → W − R·J·B·Rᵀ among the
// neighbours, where most of the time is spent. All this is done in the rows, or in the front.
#pragma once

#include <limits>

#include "front.h"

template <class Real> class Neighbours : public Front<Real> {
  public:
    using Weight = Complex<Real>;
    using Node = typename Store<Real>::Node;
    using Store<Real>::nodes;

  protected:
    using Front<Real>::front;
    using Front<Real>::place;

    // Among more neighbours than this, weights below the rounding of their self-loops are dropped.
    static constexpr int kTail = 24;

    std::vector<int32_t> neighbours;  // of the last step's targets
    std::vector<Weight> T, R, RJB;    // the last two have a row for each neighbour
    std::vector<double> roots;        // √U_kk of each neighbour

    Weight cut(Weight z, double loops) const {
        return neighbours.size() > kTail && magnitude(z) < kEpsilon<Real> * loops ? Weight{} : z;
    }

    // Fill T, R and the neighbours. kSize is the number of targets if that is known beforehand.
    template <int kSize> void gather(int size, const int32_t* targets, bool changes_rest) {
        is_in_front = !front.empty() && stays_in_front(size, targets, changes_rest);
        if (is_in_front) read_front<kSize>(size, targets);
        else merge_rows<kSize>(size, targets);
        if (!changes_rest) return;
        const auto count = static_cast<int64_t>(neighbours.size());
        this->require_room(count * count);
        if (count >= kWide && (is_in_front || follows_on())) move_front(size, targets);
        else if (count > 1 && !front.empty()) this->release(neighbours);
    }

    // Give the targets the edges in T and, to their neighbours, those in RJ.
    template <int kSize>
    void put_edges(int any_size, const int32_t* targets, const std::vector<Weight>& RJ) {
        const int size = kSize != 0 ? kSize : any_size, count = static_cast<int>(neighbours.size());
        make_room();
        for (int a = 0; a < size; a++) {
            Node& node = nodes[targets[a]];
            if (is_in_front) {
                for (int k = 0; k < count; k++)
                    this->set_between(place(targets[a]), place(neighbours[k]), RJ[k * size + a]);
                for (int b = 0; b < a; b++)
                    this->set_between(place(targets[a]), place(targets[b]), T[a * size + b]);
                continue;
            }
            int held = 0;
            for (int k = 0; k < count; k++) {
                const Weight z = RJ[k * size + a];
                this->set_entry(nodes[neighbours[k]], targets[a], z);
                if (!z.is_zero()) new_columns[held] = neighbours[k], new_weights[held++] = z;
            }
            this->entry_count += held - node.row.size();
            node.row.assign(held, new_columns.data(), new_weights.data());
            for (int b = 0; b < size; b++) {
                if (a != b) this->set_entry(node, targets[b], T[a * size + b]);
            }
        }
    }

    template <int kSize> void subtract_loops(int size) {
        roots.resize(neighbours.size());
        for (int k = 0; k < static_cast<int>(neighbours.size()); k++) {
            Node& node = nodes[neighbours[k]];
            this->set_loop(node, difference<kSize>(node.loop, k, k, size));
            roots[k] = std::sqrt(node.u());
        }
    }

    template <int kSize> void subtract_edges(int size) {
        const int count = static_cast<int>(neighbours.size());
        if (count < 2) return;
        make_room();
        for (int c = 0; c < size && is_in_front; c++)
            vectorised([&] { subtract_in_front(c, size); });
        for (int k = 0; k < count && !is_in_front; k++) subtract_in_row<kSize>(k, size);
        this->work += static_cast<int64_t>(count) * count * size;
    }

  private:
    static constexpr int kWide = 8;  // neighbours, from which the front pays
    bool is_in_front = false;        // whether the present step's nodes are
    std::vector<int32_t> new_columns, chosen;
    std::vector<Weight> new_weights;
    std::vector<Lanes<Real>> column, seen_column;
    std::vector<double> column_roots;

    void make_room() {
        if (new_columns.size() >= neighbours.size()) return;
        new_columns.resize(neighbours.size());
        new_weights.resize(neighbours.size());
    }

    // The neighbours come in rising order.
    template <int kSize> void merge_rows(int any_size, const int32_t* targets) {
        const int size = kSize != 0 ? kSize : any_size;
        if constexpr (kSize == 1) {
            const Row<Weight>& row = nodes[targets[0]].row;
            neighbours.assign(row.columns(), row.columns() + row.size());
            R.assign(row.weights(), row.weights() + row.size());
            return;
        }
        constexpr int32_t kEnd = std::numeric_limits<int32_t>::max();
        std::array<int, kSize != 0 ? kSize : kMostTargets> next{};
        const auto head = [&](int a) {
            const Row<Weight>& row = nodes[targets[a]].row;
            return next[a] < row.size() ? row.columns()[next[a]] : kEnd;
        };
        T.assign(static_cast<size_t>(size) * size, {});
        R.clear();
        neighbours.clear();
        for (int a = 0; a < size; a++) T[a * size + a] = nodes[targets[a]].loop;
        while (true) {
            int32_t slot = kEnd;
            for (int a = 0; a < size; a++) slot = std::min(slot, head(a));
            if (slot == kEnd) return;
            const auto b = std::find(targets, targets + size, slot) - targets;
            if (b == size) neighbours.push_back(slot);
            for (int a = 0; a < size; a++) {
                const Weight z =
                    head(a) == slot ? nodes[targets[a]].row.weights()[next[a]++] : Weight{};
                if (b == size) R.push_back(z);
                else if (a != b) T[a * size + b] = z;
            }
        }
    }

    // Entry (k, l) of w − R·J·B·Rᵀ, for k ≤ l, so that both halves round alike.
    template <int kSize> Sum<Real> difference(Weight w, int k, int l, int size) const {
        Sum<Real> sum(w);
        for (int c = 0; c < (kSize != 0 ? kSize : size); c++)
            sum.add(-RJB[k * size + c], R[l * size + c]);
        return sum;
    }

    template <int kSize> void subtract_in_row(int k, int size) {
        Node& node = nodes[neighbours[k]];
        const int32_t* columns = node.row.columns();
        Weight* weights = node.row.weights();
        const int held = node.row.size(), count = static_cast<int>(neighbours.size());
        int next = 0, added = 0;
        bool vanished = false;
        for (int l = 0; l < count; l++) {
            if (l == k) continue;
            const int32_t slot = neighbours[l];
            if (next < held && columns[next] < slot) next = node.row.seek(slot, next + 1);
            const bool is_held = next < held && columns[next] == slot;
            Weight z = difference<kSize>(is_held ? weights[next] : Weight{}, std::min(k, l),
                                         std::max(k, l), size)
                           .without_residue();
            if (node.in_environment()) z = this->visible(node, nodes[slot], z);
            if (is_held) {
                weights[next++] = z;
                vanished |= z.is_zero();
            } else if (!cut(z, roots[k] * roots[l]).is_zero()) {
                new_columns[added] = slot;
                new_weights[added++] = z;
            }
        }
        if (vanished) this->drop_zeros(node);
        if (added > 0) node.row.insert(added, new_columns.data(), new_weights.data());
        this->entry_count += added;
    }

    // A step on a node of the front is taken there if most of its edges are, and its other
    // neighbours join. Otherwise its targets leave.
    bool stays_in_front(int size, const int32_t* targets, bool changes_rest) {
        int inside = 0, outside = 0;
        for (int a = 0; a < size; a++) {
            const int j = place(targets[a]);
            int own = 0;
            for (int k = 0; j >= 0 && k < this->front_size(); k++)
                own += k == j || this->between(j, k).is_zero() ? 0 : 1;
            inside = std::max(inside, own);
            outside += nodes[targets[a]].row.size();
        }
        chosen.assign(targets, targets + size);
        if (inside < std::max({kWide + size, outside, changes_rest ? 0 : this->front_size() / 4})) {
            this->release(chosen);
            return false;
        }
        for (int a = 0; a < size; a++) {
            const Row<Weight>& row = nodes[targets[a]].row;
            chosen.insert(chosen.end(), row.columns(), row.columns() + row.size());
        }
        this->admit(chosen);
        return true;
    }

    // Whether most of the neighbours are in the front, or were those of the last wide step.
    bool follows_on() {
        const auto is_known = [this](int32_t slot) {
            return place(slot) >= 0 ||
                   std::binary_search(this->previous.begin(), this->previous.end(), slot);
        };
        const auto known = std::count_if(neighbours.begin(), neighbours.end(), is_known);
        this->previous = neighbours;
        return 3 * static_cast<size_t>(known) >= 2 * neighbours.size();
    }

    // The targets and neighbours join it. If it has many other nodes, those leave.
    void move_front(int size, const int32_t* targets) {
        const bool is_stale = 2 * front.size() > 3 * (neighbours.size() + size + kLanes);
        if (is_in_front && !is_stale) return;
        std::vector<int32_t> wanted(neighbours);
        wanted.insert(wanted.end(), targets, targets + size);
        if (is_stale) {
            std::sort(wanted.begin(), wanted.end());
            chosen.clear();
            for (const int32_t slot : front) {
                if (!std::binary_search(wanted.begin(), wanted.end(), slot)) chosen.push_back(slot);
            }
            this->release(chosen);
        }
        this->admit(wanted);
        is_in_front = true;
    }

    template <int kSize> void read_front(int any_size, const int32_t* targets) {
        const int size = kSize != 0 ? kSize : any_size;
        T.resize(static_cast<size_t>(size) * size);
        for (int a = 0; a < size * size; a++)
            T[a] = this->weight(targets[a / size], targets[a % size]);
        neighbours.resize(front.size());
        R.resize(front.size() * size);
        size_t count = 0;
        for (int k = 0; k < this->front_size(); k++) {
            if (std::find(targets, targets + size, front[k]) != targets + size) continue;
            bool touches = false;
            for (int a = 0; a < size; a++)
                touches |= !(R[count * size + a] = this->between(place(targets[a]), k)).is_zero();
            neighbours[count] = front[k];
            count += touches ? 1 : 0;
        }
        neighbours.resize(count);
        R.resize(count * size);
    }

    // The share of target c. `seen_column` leaves out the environment, within which real weights
    // are not kept.
    void subtract_in_front(int c, int size) {
        const int count = static_cast<int>(neighbours.size());
        column.assign(front.size() / kLanes + 1, {});
        seen_column.assign(column.size(), {});
        column_roots.assign(column.size() * kLanes, 0);
        for (int k = 0; k < count; k++) {
            const int j = place(neighbours[k]);
            column[j / kLanes].set(j % kLanes, R[k * size + c]);
            if (!nodes[neighbours[k]].in_environment())
                seen_column[j / kLanes].set(j % kLanes, R[k * size + c]);
            column_roots[j] = count > kTail ? kEpsilon<Real> * roots[k] : 0;
        }
        for (int k = 0; k < count; k++) {
            const int j = place(neighbours[k]);
            const auto& seen = nodes[neighbours[k]].in_environment() ? seen_column : column;
            subtract_lanes(this->front_row(j), (j + kLanes - 1) / kLanes, RJB[k * size + c],
                           seen.data(), column.data(), roots[k], column_roots.data());
        }
    }

    // w → w − a·x, as `difference` and `cut` give it. The real part takes `seen` for x.
    static void subtract_lanes(Lanes<Real>* __restrict w, int count, Weight a,
                               const Lanes<Real>* __restrict seen, const Lanes<Real>* __restrict x,
                               double root, const double* __restrict tails) {
        const auto part = [](Real old, Real one, Real other) {
            const Real sum = old - (one + other);
            const double terms = magnitude(old) + (magnitude(one) + magnitude(other));
            return unless(magnitude(sum) < kResidue<Real> * terms, sum);
        };
        for (int m = 0; m < count; m++) {
            CVG_ALL_AT_ONCE
            for (int l = 0; l < kLanes; l++) {
                const Weight old = w[m].at(l);
                const Real re = part(old.re, a.re * seen[m].re[l], -a.im * seen[m].im[l]);
                const Real im = part(old.im, a.re * x[m].im[l], a.im * x[m].re[l]);
                const double tail = (magnitude(old) == 0 ? root : 0) * tails[m * kLanes + l];
                const bool is_cut = magnitude(re) + magnitude(im) < tail;
                w[m].set(l, {unless(is_cut, re), unless(is_cut, im)});
            }
        }
    }
};
