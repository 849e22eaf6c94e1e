// Moments of a few quadratures from the part of the graph that matters to them: the twin of
// cvg/engine/local.py.
#pragma once

#include "lanes.h"
#include "store.h"

// The term a·q + c·p of one mode, in one of the operators.
struct Term {
    int operator_index;
    int32_t slot;
    double a, c;
};

struct Gain {
    int32_t mode;
    double q, p;
};

template <class Real> class LocalMoments {
  public:
    using Node = typename Store<Real>::Node;

    std::vector<Term> terms;
    std::vector<int32_t> region;
    std::vector<double> covariance;
    double loss = 0, gain_loss = 0;  // in roundings of a double
    double state_loss = 0;           // of the region's state, against its own fluctuations

    // Solve U·x = a + V·c on a region that grows until nothing is left over outside it.
    // False if that takes more than `budget` multiplications.
    bool solve(Store<Real>& store, int operators, int64_t budget) {
        nodes = store.nodes.data();
        count = operators;
        work = 0;
        start();
        const bool is_small = store.mode_count + store.environment_count <= kSmall;
        for (size_t done = 0; done < region.size() && work <= budget;) {
            const size_t before = done;
            vectorised([&] {
                for (; done < region.size() && work <= budget; done++) factorise(done);
            });
            if (work > budget) break;
            if (is_small) {
                for (size_t j = before; j < done; j++) admit_neighbours(j);
                if (done == region.size()) vectorised([&] { substitute(); });
            } else {
                vectorised([&] { substitute(); });
                grow();
            }
        }
        store.work += work;
        if (work <= budget) finish();
        for (const int32_t slot : region) nodes[slot].mark = -1;
        return work <= budget;
    }

    // The covariance of one operator with q and p of each mode: x/2 and (V·x + U·c)/2.
    const std::vector<Gain>& gains(int index) {
        outside.clear();
        residuals.clear();
        const auto add = [this](int32_t slot, Real q, Real p) {
            if (nodes[slot].in_environment()) return;
            const size_t place = note_outside(slot, 2);
            residuals[place] = residuals[place] + q;
            residuals[place + 1] = residuals[place + 1] + p;
        };
        for (size_t j = 0; j < region.size(); j++) {
            const Node& node = nodes[region[j]];
            const Real own = x[j * count + index], p = c[j * count + index];
            add(region[j], own, node.loop.re * own + node.loop.im * p);
            for (int k = 0; k < node.row.size(); k++) {
                const Complex<Real> weight = node.row.weights()[k];
                add(node.row.columns()[k], 0, weight.re * own + weight.im * p);
            }
        }
        found.clear();
        for (size_t k = 0; k < outside.size(); k++) {
            nodes[outside[k]].mark = -1;
            found.push_back({nodes[outside[k]].mode, rough(residuals[2 * k]) / 2,
                             rough(residuals[2 * k + 1]) / 2});
        }
        return found;
    }

  private:
    static constexpr int64_t kSmall = 32;  // among so few nodes, all that U joins are taken

    Node* nodes = nullptr;
    size_t count = 0, used = 0;  // operators; entries of z, c and y_terms, past which they are 0
    int64_t work = 0;
    // A row for each node of the region, and a column for each operator.
    std::vector<Real> z, x, twice;
    std::vector<double> c, y_terms;
    // U = L·Δ·Lᵀ. Row j of L is held from its first entry on, which is in column first[j].
    std::vector<Real> L, inverse_pivots, row, residuals;
    std::vector<size_t> first, row_start;
    std::vector<int32_t> outside;
    std::vector<double> residual_terms;
    std::vector<Gain> found;

    // Of one row to another, each with an entry for each operator.
    void add_multiple(Real* sums, Real factor, const Real* other) const {
        if (count == 1) return void(*sums = *sums + factor * *other);
        for (size_t o = 0, end = count; o < end; o++) sums[o] = sums[o] + factor * other[o];
    }

    size_t admit(int32_t slot) {
        if (nodes[slot].mark < 0) {
            nodes[slot].mark = static_cast<int32_t>(region.size());
            region.push_back(slot);
            used = region.size() * count;
            if (z.size() < used) z.resize(2 * used), c.resize(2 * used), y_terms.resize(2 * used);
        }
        return static_cast<size_t>(nodes[slot].mark) * count;
    }

    void admit_neighbours(size_t j) {
        const auto& edges = nodes[region[j]].row;
        for (int k = 0; k < edges.size(); k++) {
            if (rough(edges.weights()[k].im) != 0) admit(edges.columns()[k]);
        }
    }

    // Nodes outside the region have the marks −2, −3, …, and `width` residuals each.
    size_t note_outside(int32_t slot, size_t width) {
        if (nodes[slot].mark == -1) {
            nodes[slot].mark = -2 - static_cast<int32_t>(outside.size());
            outside.push_back(slot);
            for (size_t o = 0; o < width; o++) residuals.push_back(0);
        }
        return static_cast<size_t>(-2 - nodes[slot].mark) * width;
    }

    // z = a + V·c, and twice the covariance starts as cᵀ·U·c.
    void start() {
        std::fill_n(z.begin(), used, 0);
        for (auto* list : {&c, &y_terms}) std::fill_n(list->begin(), used, 0);
        region.clear();
        for (auto* list : {&L, &inverse_pivots}) list->clear();
        for (auto* list : {&first, &row_start}) list->clear();
        const auto add = [this](size_t place, Real value) {
            z[place] = z[place] + value;
            y_terms[place] += magnitude(value);
        };
        for (const Term& term : terms) {
            const Node& node = nodes[term.slot];
            const size_t place = admit(term.slot) + term.operator_index;
            c[place] += term.c;
            add(place, term.a);
            add(place, node.loop.re * term.c);
            for (int k = 0; k < node.row.size() && term.c != 0; k++) {
                const Real v = node.row.weights()[k].re;
                if (rough(v) != 0)
                    add(admit(node.row.columns()[k]) + term.operator_index, v * term.c);
            }
        }
        twice.assign(count * count, 0);
        for (const Term& term : terms) {
            if (term.c == 0) continue;
            const Node& node = nodes[term.slot];
            const auto pair_with = [&](int32_t place, Real u) {
                for (size_t o = 0; o < count && place >= 0; o++) {
                    Real& sum = twice[term.operator_index * count + o];
                    sum = sum + u * term.c * c[place * count + o];
                }
            };
            pair_with(node.mark, node.loop.im);
            for (int k = 0; k < node.row.size(); k++)
                pair_with(nodes[node.row.columns()[k]].mark, node.row.weights()[k].im);
        }
    }

    // Row j of L and of z = L⁻¹·(a + V·c), and that row's share of the covariance.
    void factorise(size_t j) {
        const Node& node = nodes[region[j]];
        size_t from = j;
        if (row.size() <= j) row.resize(2 * j + 16);  // all zeros between uses
        for (int k = 0; k < node.row.size(); k++) {
            const auto place = static_cast<size_t>(nodes[node.row.columns()[k]].mark);
            if (place >= j || rough(node.row.weights()[k].im) == 0) continue;
            row[place] = node.row.weights()[k].im;
            from = std::min(from, place);
        }
        first.push_back(from);
        row_start.push_back(L.size() - from);
        Real pivot = node.loop.im;
        for (size_t k = from; k < j; k++) {
            const size_t overlap = std::max(from, first[k]);
            const Real sum = row[k] = minus_products(
                row[k], &row[overlap], L.data() + (row_start[k] + overlap), k - overlap);
            const Real share = sum * inverse_pivots[k];
            L.push_back(share);
            pivot = pivot - sum * share;
            if (rough(share) != 0) add_multiple(&z[j * count], -share, &z[k * count]);
            work += static_cast<int64_t>(k - overlap + count);
        }
        std::fill(row.begin() + static_cast<std::ptrdiff_t>(from),
                  row.begin() + static_cast<std::ptrdiff_t>(j), 0);
        inverse_pivots.push_back(1 / pivot);
        for (size_t a = 0; a < count; a++) {
            const Real share = z[j * count + a] * inverse_pivots[j];
            if (rough(share) != 0) add_multiple(&twice[a * count], share, &z[j * count]);
        }
        work += node.row.size() + static_cast<int64_t>(count * count);
    }

    // x = L⁻ᵀ·Δ⁻¹·z
    void substitute() {
        x.resize(used);
        for (size_t j = 0; j < region.size(); j++) {
            for (size_t o = 0; o < count; o++)
                x[j * count + o] = z[j * count + o] * inverse_pivots[j];
        }
        for (size_t j = region.size(); j-- > 0;) {
            for (size_t k = first[j]; k < j; k++) {
                if (const Real entry = L[row_start[j] + k]; rough(entry) != 0)
                    add_multiple(&x[k * count], -entry, &x[j * count]);
            }
        }
        work += static_cast<int64_t>(L.size() * count);
    }

    // Admit the nodes outside where U·x is more than rounding.
    void grow() {
        outside.clear();
        residuals.clear();
        residual_terms.clear();
        for (size_t j = 0; j < region.size(); j++) {
            const auto& edges = nodes[region[j]].row;
            for (int k = 0; k < edges.size(); k++) {
                const Real u = edges.weights()[k].im;
                if (nodes[edges.columns()[k]].mark >= 0 || rough(u) == 0) continue;
                const size_t place = note_outside(edges.columns()[k], count);
                if (residual_terms.size() < residuals.size())
                    residual_terms.resize(2 * residuals.size());
                for (size_t o = 0; o < count; o++) {
                    residuals[place + o] = residuals[place + o] + u * x[j * count + o];
                    residual_terms[place + o] += magnitude(u * x[j * count + o]);
                }
            }
            work += edges.size();
        }
        for (size_t k = 0; k < outside.size(); k++) {
            Node& node = nodes[outside[k]];
            node.mark = -1;
            for (size_t o = 0; o < count; o++) {
                const double scale =
                    std::sqrt(node.u()) * std::sqrt(magnitude(twice[o * count + o]));
                if (magnitude(residuals[k * count + o]) >
                    kResidue<double> * (scale + residual_terms[k * count + o]))
                    admit(outside[k]);
            }
        }
    }

    // An error δZ = w·wᵀ changes twice a variance by up to |(x + i·c)ᵀ·w|².
    void finish() {
        constexpr double kUnit = kEpsilon<Real> / kEpsilon<double>;
        covariance.resize(twice.size());
        for (size_t a = 0; a < count; a++) {
            for (size_t b = 0; b < count; b++)
                covariance[a * count + b] = rough(twice[a * count + b] + twice[b * count + a]) / 4;
        }
        double worst = 0;
        for (size_t j = 0; j < region.size(); j++) {
            const Node& node = nodes[region[j]];
            const double inverse = rough(inverse_pivots[j]);
            worst =
                inverse > 0 ? std::max(worst, (node.probe.power() + node.u()) * inverse) : HUGE_VAL;
        }
        // Where the region's own rounding is not small, no estimate from its solution holds.
        loss = worst * kEpsilon<Real> < 1e-4 ? 1 : HUGE_VAL;
        for (size_t o = 0; o < count; o++) {
            double error = 0;
            for (size_t j = 0; j < region.size(); j++) {
                const Node& node = nodes[region[j]];
                const double own = magnitude(x[j * count + o]), p = c[j * count + o],
                             y = y_terms[j * count + o];
                error += (own * own + p * p) * (node.probe.power() + node.u()) * kUnit + own * y;
                error += kEpsilon<double> *
                         (y * y + p * p * kUnit * kUnit * node.probe.power() * node.probe.power()) *
                         rough(inverse_pivots[j]);
            }
            const double share = error / (2 * covariance[o * count + o]);
            if (error != 0) loss = share > 0 ? std::max(loss, share) : HUGE_VAL;
        }
        state_loss = std::isfinite(loss) ? worst * kUnit : HUGE_VAL;
        gain_loss = std::max(std::sqrt(loss * worst * kUnit), loss);
    }
};
