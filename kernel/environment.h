// Keep the environment small: the twin of cvg/engine/environment.py.
#pragma once

#include "compression.h"

template <class Real> class Environment : public Compression<Real> {
  public:
    using Weight = Complex<Real>;
    using Node = typename Store<Real>::Node;
    using Store<Real>::nodes;

    // Each connected piece with more environment than modes, if it is small, or if that multiplies
    // its edges by at most `fill`.
    void shrink_pieces(double fill) {
        std::vector<bool> seen(nodes.size());
        for (int32_t start = 0; start < static_cast<int32_t>(seen.size()); start++) {
            if (seen[start] || !nodes[start].in_environment()) continue;
            this->close_front();
            std::vector<int32_t> piece = reached_from(start);
            const auto is_hidden = [this](int32_t slot) { return nodes[slot].in_environment(); };
            double entries = 0;
            for (const int32_t slot : piece) seen[slot] = true, entries += nodes[slot].row.size();
            const size_t hidden = std::count_if(piece.begin(), piece.end(), is_hidden);
            if (2 * hidden <= piece.size()) continue;
            piece = reached_from(piece.back());
            if (piece.back() < piece.front()) piece = reached_from(piece.back());
            inner.clear();
            outer.clear();
            for (const int32_t slot : piece) (is_hidden(slot) ? inner : outer).push_back(slot);
            this->compress(std::max(fill * entries, kFewEntries));
            seen.resize(nodes.size());
            for (const int32_t slot : inner) seen[slot] = true;
        }
        checked_at = this->environment_count;
    }

  protected:
    // After a step that has changed the edges of these nodes, and perhaps made some of them.
    void shrink_around(const std::vector<int32_t>& changed, bool has_grown) {
        if (this->environment_count == 0) return;
        around = changed;
        drop_unseen(around);
        size_t hidden = 0;
        for (const int32_t slot : around) hidden += nodes[slot].in_environment();
        const bool may_merge =
            has_grown && this->environment_count > this->mode_count && around.size() <= kMostAround;
        if (may_merge || pays(hidden, around.size() - hidden)) {
            find_inner();
            if (pays(inner.size(), outer.size())) {
                this->compress(HUGE_VAL);
                drop_unseen(inner);
            } else if (may_merge && inner.size() > 1 && inner.size() <= kMostTargets) {
                merge_one();
            }
        }
        checked_at = std::min(checked_at, this->environment_count);
        if (this->environment_count > 2 * std::max(this->mode_count, checked_at) + 8)
            shrink_pieces(1);
    }

  private:
    using Compression<Real>::inner;
    using Compression<Real>::outer;
    static constexpr double kFewEntries = 1 << 14;  // enough for a dense piece of 64 modes
    static constexpr size_t kMostAround = 128;      // among more nodes, none are merged
    std::vector<int32_t> around;
    std::vector<int> beyond;
    std::vector<Real> table;
    std::vector<double> scales, sizes, matrix;
    int64_t checked_at = 0;
    int last_mode = 0;

    static bool pays(size_t hidden, size_t others) { return hidden > others + others / 2 + 1; }

    // Its connected piece, the nearest first.
    std::vector<int32_t> reached_from(int32_t start) {
        std::vector<int32_t> piece{start};
        nodes[start].mark = 0;
        for (size_t next = 0; next < piece.size(); next++) {
            const Row<Weight>& row = nodes[piece[next]].row;
            for (int k = 0; k < row.size(); k++) {
                if (std::exchange(nodes[row.columns()[k]].mark, 0) != 0)
                    piece.push_back(row.columns()[k]);
            }
        }
        for (const int32_t slot : piece) nodes[slot].mark = -1;
        return piece;
    }

    // Of the nodes around, the inner ones are the environment with no edge to any other.
    void find_inner() {
        inner.clear(), outer.clear(), beyond.clear();
        for (const int32_t slot : around) nodes[slot].mark = 0;
        const auto is_beyond = [this](int32_t slot) { return nodes[slot].mark != 0; };
        for (int k = 0; k < this->front_size(); k++) {
            if (is_beyond(this->front[k])) beyond.push_back(k);
        }
        for (const int32_t slot : around) {
            const Node& node = nodes[slot];
            const int j = this->place(slot);
            const auto is_joined = [&](int k) { return !this->between(j, k).is_zero(); };
            const bool is_inner =
                node.in_environment() &&
                std::none_of(node.row.columns(), node.row.columns() + node.row.size(), is_beyond) &&
                (j < 0 || std::none_of(beyond.begin(), beyond.end(), is_joined));
            if (node.mode != this->kFree) (is_inner ? inner : outer).push_back(slot);
        }
        for (const int32_t slot : around) nodes[slot].mark = -1;
    }

    // The search in the front begins where the last one succeeded.
    bool touches_a_mode(int32_t slot) {
        const int j = this->place(slot), size = this->front_size();
        for (int tries = 0; j >= 0 && tries < size; tries++, last_mode++) {
            if (last_mode >= size) last_mode = 0;
            if (nodes[this->front[last_mode]].mode > 0 && !this->between(j, last_mode).is_zero())
                return true;
        }
        const Row<Weight>& row = nodes[slot].row;
        const auto is_mode = [this](int32_t other) { return nodes[other].mode > 0; };
        return std::any_of(row.columns(), row.columns() + row.size(), is_mode);
    }

    // Measuring p on a node that touches no mode uncouples it from the others.
    void drop_unseen(const std::vector<int32_t>& slots) {
        for (const int32_t slot : slots) {
            if (nodes[slot].in_environment() && !touches_a_mode(slot))
                this->measure(slot, {}, 1, 0, 0);
        }
    }

    // If one inner node's edges to the outer ones are a real combination of the others', a gate
    // among them leaves it none.
    void merge_one() {
        const Real* x = combination();
        if (x == nullptr) return;
        std::array<int32_t, kMostTargets> targets{};
        std::array<Real, kMostTargets> shares{};
        Step step;
        int last = 0;
        const auto strength = [&](int a) {
            return magnitude(shares[a]) * std::sqrt(nodes[targets[a]].u());
        };
        for (size_t a = 0; a < inner.size(); a++) {
            if (rough(x[a]) == 0) continue;
            targets[step.mode_count] = inner[a], shares[step.mode_count] = x[a];
            if (strength(step.mode_count) > strength(last)) last = step.mode_count;
            step.mode_count++;
        }
        const int count = 4 * step.size() * step.size();
        matrix.assign(2 * static_cast<size_t>(count), 0);
        step.matrix = matrix.data(), step.remainders = matrix.data() + count;
        for (int a = 0; a < step.size(); a++) {
            const Real share = shares[a] / shares[last];
            matrix[step.place(1, last, 1, a)] = rough(share);
            matrix[count + step.place(1, last, 1, a)] = a == last ? 0 : remainder_of(share);
            matrix[step.place(1, a, 1, a)] = 1;
        }
        this->template transform<0>(step, targets.data(), true);
        Node& node = nodes[targets[last]];
        for (const int32_t slot : outer) {
            const double left = magnitude(this->weight(slot, targets[last])) / kEpsilon<Real>;
            if (left == 0) continue;
            const double share = left / std::sqrt(node.u()) / std::sqrt(nodes[slot].u());
            this->charge(node, node.u() * share);
            this->charge(nodes[slot], nodes[slot].u() * share);
            this->set_weight(slot, targets[last], {});
        }
        drop_unseen({targets[last]});
    }

    // A share for each inner node, with which their edges add up to rounding; or null. By Gaussian
    // elimination on a table whose rows are the parts of those edges, and then the shares.
    const Real* combination() {
        const size_t m = inner.size(), parts = 2 * outer.size(), width = parts + m;
        table.assign(m * width, 0);
        scales.resize(parts);
        sizes.assign(m, 0);
        for (size_t k = 0; k < outer.size(); k++) {
            scales[2 * k] = scales[2 * k + 1] = 1 / std::sqrt(nodes[outer[k]].u());
            for (size_t a = 0; a < m; a++) {
                const Weight z = this->weight(inner[a], outer[k]);
                table[a * width + 2 * k] = z.re, table[a * width + 2 * k + 1] = z.im;
                sizes[a] = std::max(sizes[a], magnitude(z) * scales[2 * k]);
            }
        }
        for (size_t a = 0; a < m; a++) {
            Real* row = &table[a * width];
            row[parts + a] = 1;
            sizes[a] += std::sqrt(nodes[inner[a]].u());
            size_t pivot = 0;
            double largest = 0, terms = 0;
            for (size_t k = 0; k < parts; k++) {
                if (const double size = magnitude(row[k]) * scales[k]; size > largest)
                    pivot = k, largest = size;
            }
            for (size_t b = 0; b <= a; b++) terms += magnitude(row[parts + b]) * sizes[b];
            if (largest <= kResidue<Real> * terms) return row + parts;
            for (size_t b = a + 1; b < m; b++) {
                Real* other = &table[b * width];
                const Real share = other[pivot] / row[pivot];
                for (size_t k = 0; k < width; k++) other[k] = other[k] - share * row[k];
            }
        }
        return nullptr;
    }
};
