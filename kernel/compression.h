// At most one node of the environment for each node that it touches: the twin of
// cvg/engine/compression.py.
#pragma once

#include "rules.h"

// A row in blocks of kLanes entries. Those outside the range from..to are 0, and are not held.
template <class Block> struct Band {
    int from = 0, to = 0;
    std::vector<Block> blocks;

    Block& operator[](int block) { return blocks[block - from]; }
    int length() const { return (to - from) * kLanes; }
    void clear() { from = to = 0, blocks.clear(); }

    // Returns how many blocks it gains.
    int cover(int first, int end) {
        if (first >= from && end <= to) return 0;
        if (from == to) from = to = first;
        const int before = to - from;
        if (first < from) blocks.insert(blocks.begin(), from - first, Block{});
        from = std::min(from, first), to = std::max(to, end);
        blocks.resize(to - from);
        return to - from - before;
    }
    Block& holding(int entry) {
        cover(entry / kLanes, entry / kLanes + 1);
        return (*this)[entry / kLanes];
    }
};

// Throws if the user has interrupted. A compression may take long, so it asks now and then.
inline void (*heed_interrupts)() = [] {};

template <class Real> class Compression : public Rules<Real> {
  public:
    using Weight = Complex<Real>;
    using Node = typename Store<Real>::Node;
    using Store<Real>::nodes;

  protected:
    // The edges of the inner nodes all end on inner or outer ones. It is quickest if both are
    // listed from one end of the graph to the other.
    std::vector<int32_t> inner, outer;

    // Afterwards the new nodes are the inner ones. Nothing is changed if the graph would get more
    // than about `most_entries`.
    void compress(double most_entries) {
        const size_t m = inner.size(), n = outer.size();
        for (size_t a = 0; a < m; a++) nodes[inner[a]].mark = static_cast<int32_t>(a);
        for (size_t j = 0; j < n; j++) nodes[outer[j]].mark = static_cast<int32_t>(m + j);
        const auto unmark = [this] {
            for (const int32_t slot : inner) nodes[slot].mark = -1;
            for (const int32_t slot : outer) nodes[slot].mark = -1;
        };
        bool fits = false;
        try {
            fits = find_columns(most_entries);
        } catch (...) {
            unmark();
            throw;
        }
        unmark();
        if (fits) {
            if (n > kLong && static_cast<size_t>(held) * kLanes > n * n / 2) {  // as good as dense
                this->admit(outer);
                if (m <= 3 * n) this->admit(inner);
            }
            for (const int32_t slot : inner) this->remove(slot, 0);
            write_environment();
            write_change();
        }
        if (m + n > kMany) give_back(old), give_back(fresh), give_back(change);
    }

  private:
    static constexpr size_t kLong = 24;  // edges of a node, among which one is slow to insert
    static constexpr int64_t kLongWork = 20'000'000;
    static constexpr double kLooser = 16;  // the couplings are held only for a while
    static constexpr double kFaint = 1e-30;
    static constexpr size_t kMany = 1024;  // nodes, whose memory is worth giving back

    // The edges of one node of the environment to the outer nodes, and its probe.
    struct Column {
        Band<Lanes<Real>> edges;
        Probe probe;
        Real weight = 0;  // 1/Δ
    };
    struct Inner : Column {
        Band<Reals<Real>> couplings;  // its row of Im E
    };
    struct SumLanes {
        Lanes<Real> value;
        std::array<double, kLanes> terms{};
    };
    // A row of the lower half of R₁·Δ₁⁻¹·R₁ᵀ − R₂·Δ₂⁻¹·R₂ᵀ.
    struct Change {
        Band<SumLanes> sums;
        Probe probe;
        double size = 0;  // the diagonal entry of R₁·Δ₁⁻¹·R₁ᴴ, roughly
    };

    std::vector<Inner> old;
    std::vector<Column> fresh;  // column j begins with a 1 in row j, unless its weight is 0
    std::vector<Change> change;
    size_t loaded = 0;
    int64_t held = 0;  // blocks of `fresh` and `change`

    bool find_columns(double most_entries) {
        const size_t m = inner.size(), n = outer.size();
        if (old.size() < m) old.resize(m);
        if (fresh.size() < n) fresh.resize(n), change.resize(n);
        for (size_t j = 0; j < n; j++) {
            fresh[j].edges.clear(), fresh[j].probe = {}, fresh[j].weight = 0;
            change[j].sums.clear(), change[j].probe = {}, change[j].size = 0;
        }
        loaded = 0, held = 0;
        double reached = 1;
        int64_t heeded_at = this->work;
        for (size_t a = 0; a < m; a++) {
            // A hub would fill everything in at once, so its size is judged before it is taken.
            for (; loaded <= a || loaded < std::min<size_t>(old[a].couplings.to * kLanes, m);
                 loaded++) {
                load(static_cast<int>(loaded));
                const double edges = old[loaded].edges.length(),
                             couplings = old[loaded].couplings.length();
                if (std::max(edges * edges, couplings * couplings / kLooser) > most_entries)
                    return false;
            }
            reached = std::max<double>(reached, old[a].edges.to);
            vectorised([&] {
                uncouple(static_cast<int>(a));
                add_square(old[a], 1);
                rotate_in(old[a]);
            });
            if (m + n > kMany) old[a] = {};
            if (this->work > heeded_at + kLongWork) heed_interrupts(), heeded_at = this->work;
            if (2 * static_cast<double>(held * n) / reached > most_entries) return false;
        }
        return true;
    }

    void load(int a) {
        const int m = static_cast<int>(inner.size());
        Inner& own = old[a];
        own.edges.clear(), own.couplings.clear();
        own.couplings.holding(a).set(a % kLanes, nodes[inner[a]].loop.im);
        this->for_each_edge(inner[a], [&](int32_t slot, Weight z) {
            const int b = nodes[slot].mark;
            if (b >= m) own.edges.holding(b - m).set((b - m) % kLanes, z);
            else if (b > a) own.couplings.holding(b).set(b % kLanes, z.im);
        });
        own.probe = nodes[inner[a]].probe;
        own.probe.add(this->kick(nodes[inner[a]].u()), 1);
    }

    // One step of Im E = L·Δ·Lᵀ and R → R·L⁻ᵀ, which frees node a from the later ones.
    void uncouple(int a) {
        Inner& own = old[a];
        const Real loop = own.couplings[a / kLanes][a % kLanes];
        this->out_of_range |= !(rough(loop) > 0);
        own.weight = 1 / loop;
        if (outer.size() > this->kTail) cut_tails(own);
        for (int b = a + 1; b < own.couplings.to * kLanes; b++) {
            const Real share = own.couplings[b / kLanes][b % kLanes] * own.weight;
            if (rough(share) == 0 || !std::isfinite(rough(share))) continue;
            Inner& other = old[b];
            other.couplings.cover(b / kLanes, own.couplings.to);
            for (int k = b / kLanes; k < own.couplings.to; k++)
                subtract(other.couplings[k], share, own.couplings[k]);
            if (own.edges.from < own.edges.to) other.edges.cover(own.edges.from, own.edges.to);
            for (int k = own.edges.from; k < own.edges.to; k++) {
                subtract(other.edges[k].re, share, own.edges[k].re);
                subtract(other.edges[k].im, share, own.edges[k].im);
            }
            other.probe.add(own.probe, -rough(share));
            this->work += own.couplings.to - b / kLanes + 2 * (own.edges.to - own.edges.from);
        }
    }

    static void subtract(Reals<Real>& x, Real share, const Reals<Real>& y) {
        CVG_ALL_AT_ONCE
        for (int l = 0; l < kLanes; l++) x.set(l, x[l] - share * y[l]);
    }

    // The blocks at the start that are below the rounding of the self-loops.
    void cut_tails(Column& column) {
        Band<Lanes<Real>>& edges = column.edges;
        const double scale = std::sqrt(rough(column.weight)) / kEpsilon<Real>;
        int j = edges.from * kLanes;
        for (; j < std::min<int>(edges.to * kLanes, outer.size()); j++) {
            const double size = magnitude(edges[j / kLanes].at(j % kLanes)) * scale;
            if (!(size * size < nodes[outer[j]].u())) break;
        }
        edges.blocks.erase(edges.blocks.begin(), edges.blocks.begin() + (j / kLanes - edges.from));
        edges.from = j / kLanes;
    }

    // change ± x·xᵀ/Δ
    void add_square(Column& column, double sign) {
        Band<Lanes<Real>>& x = column.edges;
        for (int j = x.from * kLanes; j < std::min<int>(x.to * kLanes, outer.size()); j++) {
            const Weight own = x[j / kLanes].at(j % kLanes), a = own * (column.weight * sign);
            if (own.is_zero()) continue;
            const double size = magnitude(a);
            Change& row = change[j];
            held += row.sums.cover(x.from, j / kLanes + 1);
            for (int k = x.from; k <= j / kLanes; k++) {
                SumLanes& sum = row.sums[k];
                const Lanes<Real>& other = x[k];
                CVG_ALL_AT_ONCE
                for (int l = 0; l < kLanes; l++) {
                    sum.value.set(l, sum.value.at(l) + a * other.at(l));
                    sum.terms[l] += size * magnitude(other.at(l));
                }
            }
            row.probe.add(column.probe, rough(a));
            if (sign > 0) row.size += size * magnitude(own);
            this->work += 4 * (j / kLanes + 1 - x.from);
        }
    }

    // Givens rotations without square roots (Gentleman 1973) take the column into the fresh ones.
    void rotate_in(Column& column) {
        Band<Lanes<Real>>& x = column.edges;
        for (int j = x.from * kLanes; j < std::min<int>(x.to * kLanes, outer.size()); j++) {
            const Weight own = x[j / kLanes].at(j % kLanes);
            Column& pivot = fresh[j];
            const Real gain = squared(own) * column.weight, weight = pivot.weight + gain;
            if (own.is_zero() || is_residue(rough(weight), j)) {
                x[j / kLanes].set(j % kLanes, {});
                continue;
            }
            const Real inverse = 1 / weight, kept = pivot.weight * inverse;
            const Weight share = own.conj() * (column.weight * inverse);
            x.cover(x.from, pivot.edges.to);
            held += pivot.edges.cover(j / kLanes, x.to);
            for (int k = j / kLanes; k < x.to; k++) {
                Lanes<Real>&rest = x[k], &found = pivot.edges[k];
                CVG_ALL_AT_ONCE
                for (int l = 0; l < kLanes; l++) {
                    const Weight first = rest.at(l), second = found.at(l);
                    rest.set(l, first - own * second);
                    found.set(l, second * kept + share * first);
                }
            }
            pivot.edges[j / kLanes].set(j % kLanes, {1, 0});
            const Probe first = column.probe;
            column.probe.add(pivot.probe, -rough(own));
            pivot.probe = {pivot.probe.a * rough(kept), pivot.probe.b * rough(kept)};
            pivot.probe.add(first, rough(share));
            pivot.weight = weight, column.weight = column.weight * kept;
            this->work += 4 * (x.to - j / kLanes);
            if (rough(kept) == 0) return;
            if (rough(column.weight) < kFaint) rescale(column);
        }
    }

    // Each rotation into a faint column makes its weight far less, and its entries far more.
    static void rescale(Column& column) {
        if (!(rough(column.weight) > 0)) return;
        const double s = std::ldexp(1, std::ilogb(rough(column.weight)) / 2);
        for (Lanes<Real>& block : column.edges.blocks) {
            for (int l = 0; l < kLanes; l++) block.set(l, block.at(l) * Real(s));
        }
        column.probe = {column.probe.a * s, column.probe.b * s};
        column.weight = column.weight * (1 / s) * (1 / s);
    }

    // Whether this share of the size of outer node j is no more than rounding.
    bool is_residue(double power, int j) const {
        return power <= kResidue<Real> * kResidue<Real> * change[j].size +
                            1e-100 * nodes[outer[j]].u() + 1e-290;
    }

    // A column x with the weight d is a node with the self-loop i·d·s² and the edges d·s·x, for any
    // s. A power of two brings that loop near 1.
    void write_environment() {
        const int n = static_cast<int>(outer.size());
        inner.clear();
        for (int c = 0; c < n; c++) {
            if (rough(fresh[c].weight) != 0) inner.push_back(this->create(false, {0, 1}));
        }
        if (n > 0 && this->place(outer[0]) >= 0) this->admit(inner);
        auto slot = inner.begin();
        for (int c = 0; c < n; c++) {
            Column& column = fresh[c];
            const double d = rough(column.weight);
            if (d == 0) continue;
            const double s = std::isfinite(d) ? std::ldexp(1, -std::ilogb(d) / 2) : 1;
            Node& node = nodes[*slot];
            this->set_loop(node, Weight{0, column.weight * s * s});
            for (int j = c; j < std::min(column.edges.to * kLanes, n); j++) {
                Lanes<Real>& block = column.edges[j / kLanes];
                const auto part = [&](Real x) {
                    return j > c && is_residue(rough(x) * d * rough(x), j) ? Real(0) : x;
                };
                const Weight x{part(block.re[j % kLanes]), part(block.im[j % kLanes])};
                block.set(j % kLanes, x);
                if (!x.is_zero()) this->set_weight(outer[j], *slot, x * (column.weight * s));
            }
            vectorised([&] { add_square(column, -1); });
            node.probe = {column.probe.a * (d * s), column.probe.b * (d * s)};
            this->charge(node, node.u());
            slot++;
        }
    }

    // T → T + (i/2)·change
    void write_change() {
        for (int j = 0; j < static_cast<int>(outer.size()); j++) {
            Band<SumLanes>& sums = change[j].sums;
            Node& node = nodes[outer[j]];
            for (int k = sums.from * kLanes; k <= j && k < sums.to * kLanes; k++) {
                const double terms = sums[k / kLanes].terms[k % kLanes];
                if (terms == 0) continue;
                Sum<Real> sum(this->weight(outer[j], outer[k])), own;
                own.value = sums[k / kLanes].value.at(k % kLanes), own.terms = {terms, terms};
                const bool is_new = sum.size() == 0;
                sum.add(own, Weight{0, 0.5});
                const Weight z = sum.without_residue();
                if (k == j) {
                    this->set_loop(node, Weight{z.re, sum.value.im});
                    this->charge(node, sum.size() - terms / 2);
                } else if (!is_new || !is_tail(z, j, k)) {
                    this->set_weight(outer[j], outer[k], z);
                }
            }
            node.probe.add(change[j].probe, Rough{0, 0.5});
        }
    }

    bool is_tail(Weight z, int j, int k) const {
        return outer.size() > this->kTail &&
               magnitude(z) < kResidue<Real> * std::sqrt(change[j].size * change[k].size);
    }
};
