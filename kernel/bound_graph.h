// The graph, with the methods that Python calls.
#pragma once

#include <optional>

#include "bound_means.h"

// Other threads run during a step on a node with more neighbours than this, and during any `run`.
constexpr int kSlowDegree = 64;
constexpr int64_t kSlowBudget = 100000;

inline std::optional<nb::gil_scoped_release> unlocked_if(bool is_slow) {
    return is_slow ? std::optional<nb::gil_scoped_release>(std::in_place) : std::nullopt;
}

template <class Real> struct Bound : Graph<Real> {
    static constexpr bool kIsWide = !std::is_same_v<Real, double>;
    static constexpr double kUnit = kEpsilon<Real> / kEpsilon<double>;
    using Store<Real>::nodes;
    StepReader reader;
    LocalMoments<Real> local;
    int64_t position = 0;

    explicit Bound(int64_t edge_limit) { this->edge_limit = edge_limit; }

    // At most.
    int degree(const Step& step) const {
        const int32_t slot = this->slot(step.modes[0]);
        return nodes[slot].row.size() + (this->place(slot) < 0 ? 0 : this->front_size() - 1);
    }

    bool solve_locally(int operators, int64_t budget) {
        this->close_front();
        return local.solve(*this, operators, budget);
    }

    int64_t apply_one(nb::handle step, nb::handle modes) {
        reader.read(step, modes, false, kIsWide);
        const auto unlocked = unlocked_if(degree(reader.at(0)) > kSlowDegree);
        this->apply(reader.step);
        return this->work;
    }

    void run(const nb::list& sources, int64_t start, int64_t stop, int64_t work_limit,
             int degree_limit) {
        std::vector<Track> tracks = read_tracks(sources, false, kIsWide);
        const nb::gil_scoped_release unlocked;
        size_t turn = start / tracks.size(), next = start % tracks.size();
        for (position = start; position < stop && this->work <= work_limit; position++) {
            if (Track& track = tracks[next]; track.runs_in(turn)) {
                if (track.block != nullptr) this->prepare(*track.block, track.block->modes);
                else if (const Step& step = track.reader.at(turn);
                         degree_limit > 0 && degree(step) > degree_limit)
                    return;
                else this->apply(step);
            }
            if (++next == tracks.size()) next = 0, turn++;
        }
    }

    // The means go along, since outcomes move them by gains that come from the graph. It stops
    // early before an outcome that is past the budget or the normal numbers. Returns those used.
    // With a scatter nothing is drawn, and no turn may use an outcome of the one before.
    size_t run_with_outcomes(const nb::list& sources, int64_t start, int64_t stop,
                             int64_t work_limit, BoundMeans& means, const Vector<double>& normals,
                             double kappa, int64_t budget, BoundScatter* scatter) {
        std::vector<Track> tracks = read_tracks(sources, true, kIsWide);
        const nb::gil_scoped_release unlocked;
        size_t turn = start / tracks.size(), next = start % tracks.size(), used = 0;
        for (position = start; position < stop && this->work <= work_limit; position++) {
            if (Track& track = tracks[next]; !track.runs_in(turn)) {
            } else if (track.block != nullptr) {
                this->prepare(*track.block, track.block->modes);
            } else if (const Step& step = track.reader.at(turn); !track.outcomes.is_valid()) {
                this->apply(step);
                means.apply(step);
                if (scatter != nullptr) scatter->apply(step);
            } else {
                require(turn < track.outcomes.size() &&
                        (step.kind == Kind::remove || step.kind == Kind::homodyne));
                if (scatter != nullptr && !scatter->keeps_all && turn > 0 &&
                    track.runs_in(turn - 1)) {
                    scatter->forget(track.reader.at(turn - 1).modes[0]);
                    track.reader.at(turn);
                }
                const int64_t mode = step.modes[0];
                const double a = step.matrix[0], c = step.matrix[1];
                local.terms.assign(1, {0, this->slot(mode), a, c});
                if (used == normals.size() || !solve_locally(1, budget) || this->out_of_range ||
                    !(local.gain_loss < 1e300))
                    break;
                double outcome = track.outcomes.data()[turn];
                const bool is_free = std::isnan(outcome);
                const double variance = local.covariance[0];
                const std::vector<Gain>& gains = local.gains(0);
                if (is_free) outcome = means.expected(mode, a, c);
                if (scatter != nullptr)
                    scatter->condition(mode, 0, a, c, gains, variance, is_free ? kappa : 0,
                                       local.gain_loss);
                else if (is_free) outcome += std::sqrt(variance * kappa) * normals.data()[used++];
                means.condition(mode, a, c, gains, variance, outcome, local.gain_loss);
                this->apply(step);
                means.apply(step);
                if (scatter != nullptr)
                    scatter->apply(step), this->work += 8 * scatter->row_length();
                means.record(mode, outcome, 0);
            }
            if (++next == tracks.size()) next = 0, turn++;
        }
        return used;
    }

    // Of an operator for each turn: `modes`, `a` and `c` have a row for each turn. Returns the
    // variances and their worst loss; or None if one is past the budget.
    nb::object variances(const Table<int64_t>& modes, const Table<double>& a,
                         const Table<double>& c, int64_t budget) {
        require(a.size() == modes.size() && c.size() == modes.size());
        std::vector<double> found;
        double loss = this->out_of_range ? HUGE_VAL : 1;
        {
            const nb::gil_scoped_release unlocked;
            const int64_t end = this->work + budget;
            for (size_t k = 0; k < modes.size();) {
                local.terms.clear();
                for (size_t term = 0; term < modes.shape(1); term++, k++)
                    local.terms.push_back(
                        {0, this->slot(modes.data()[k]), a.data()[k], c.data()[k]});
                if (!solve_locally(1, end - this->work)) break;
                found.push_back(local.covariance[0]);
                loss = std::max(loss, local.loss);
            }
        }
        if (found.size() < modes.shape(0)) return nb::none();
        return nb::make_tuple(array_of<double>(std::move(found)), loss);
    }

    // Of the modes in each row, in xxpp order. Returns the matrices and the loss of each
    // state; or None if they are past the budget.
    nb::object covariances(const Table<int64_t>& modes, int64_t budget) {
        const auto size = static_cast<int>(modes.shape(1));
        std::vector<double> found, losses;
        found.reserve(4 * modes.size() * size);
        const int64_t end = this->work + budget;
        for (size_t row = 0; row < modes.shape(0); row++) {
            local.terms.clear();
            for (int k = 0; k < size; k++) {
                const int32_t slot = this->slot(modes.data()[row * size + k]);
                local.terms.insert(local.terms.end(), {{k, slot, 1, 0}, {size + k, slot, 0, 1}});
            }
            if (!solve_locally(2 * size, end - this->work)) return nb::none();
            found.insert(found.end(), local.covariance.begin(), local.covariance.end());
            losses.push_back(this->out_of_range ? HUGE_VAL : local.state_loss);
        }
        return nb::make_tuple(array_of<double>(std::move(found)),
                              array_of<double>(std::move(losses)));
    }

    std::vector<int32_t> slots_of(const Names& names) const {
        std::vector<int32_t> slots(names.size());
        for (size_t j = 0; j < slots.size(); j++) slots[j] = this->named(names.data()[j]);
        return slots;
    }

    nb::object names_of(const std::vector<int32_t>& slots) const {
        std::vector<int64_t> names(slots.size());
        for (size_t j = 0; j < slots.size(); j++) names[j] = this->name_of(slots[j]);
        return array_of<int64_t>(std::move(names));
    }

    nb::object all_nodes() const {
        if (this->highest() < 16 * this->mode_count &&
            this->environment_count == 0) {  // reads no node
            std::vector<int64_t> modes;
            reserve_large(modes, this->mode_count);
            for (int64_t mode = 1; mode <= this->highest(); mode++) {
                if (this->slot_of[mode] >= 0) modes.push_back(mode);
            }
            return array_of<int64_t>(std::move(modes));
        }
        std::vector<int32_t> slots;
        slots.reserve(this->mode_count + this->environment_count);
        for (int32_t slot = 0; slot < static_cast<int32_t>(nodes.size()); slot++) {
            if (nodes[slot].mode > 0) slots.push_back(slot);
        }
        const auto is_before = [this](int32_t j, int32_t k) {
            return nodes[j].mode < nodes[k].mode;
        };
        if (!std::is_sorted(slots.begin(), slots.end(), is_before))
            std::sort(slots.begin(), slots.end(), is_before);
        for (int32_t slot = 0;
             slot < static_cast<int32_t>(nodes.size()) && this->environment_count > 0; slot++) {
            if (nodes[slot].in_environment()) slots.push_back(slot);
        }
        return names_of(slots);
    }

    nb::tuple read(const Names& names) {
        this->close_front();
        const std::vector<int32_t> slots = slots_of(names);
        std::vector<int64_t> bounds{0};
        std::vector<int32_t> columns;
        std::vector<Rough> values, remainders;
        size_t most = 0;
        for (const int32_t slot : slots)
            most += std::min<size_t>(nodes[slot].row.size() + 1, slots.size());
        bounds.reserve(slots.size() + 1);
        reserve_large(columns, most);
        reserve_large(values, most);
        const auto put = [&](int32_t column, Complex<Real> z) {
            columns.push_back(column);
            values.push_back(rough(z));
            if (kIsWide) remainders.push_back({remainder_of(z.re), remainder_of(z.im)});
        };
        for (size_t j = 0; j < slots.size(); j++) nodes[slots[j]].mark = static_cast<int32_t>(j);
        for (const int32_t slot : slots) {
            const auto& node = nodes[slot];
            put(node.mark, node.loop);
            for (int k = 0; k < node.row.size(); k++) {
                if (const int32_t place = nodes[node.row.columns()[k]].mark; place >= 0)
                    put(place, node.row.weights()[k]);
            }
            bounds.push_back(static_cast<int64_t>(columns.size()));
        }
        for (const int32_t slot : slots) nodes[slot].mark = -1;
        return nb::make_tuple(
            array_of<int64_t>(std::move(bounds)), array_of<int32_t>(std::move(columns)),
            array_of<Doubles>(std::move(values)), array_of<Doubles>(std::move(remainders)));
    }

    template <class T, class Function> nb::object each(const Names& names, Function of_node) const {
        std::vector<decltype(of_node(nodes[0]))> values(names.size());
        for (size_t j = 0; j < values.size(); j++)
            values[j] = of_node(nodes[this->named(names.data()[j])]);
        return array_of<T>(std::move(values));
    }

    double loss(const Names& names) const {
        double worst = 0;
        for (size_t j = 0; j < names.size(); j++) {
            const auto& node = nodes[this->named(names.data()[j])];
            const double share = node.probe.power() / node.u();
            worst = share >= 0 ? std::max(worst, share) : HUGE_VAL;
        }
        return worst * kUnit;
    }

    bool solve(nb::handle operators, int64_t budget) {
        local.terms.clear();
        for (int o = 0; o < length(operators); o++) {
            for (int k = 0; k < length(item(operators, o)); k++) {
                const nb::handle term = item(item(operators, o), k);
                local.terms.push_back({o, this->slot(whole(item(term, 0))), number(item(term, 1)),
                                       number(item(term, 2))});
            }
        }
        const int count = length(operators);
        if (solve_locally(count, std::min(budget, kSlowBudget))) return true;
        const nb::gil_scoped_release unlocked;
        return budget > kSlowBudget && solve_locally(count, budget);
    }

    nb::object moments(nb::handle operators, int64_t budget, bool with_gains) {
        if (!solve(operators, budget)) return nb::none();
        nb::list covariance, gains;
        for (const double entry : local.covariance) covariance.append(entry);
        for (int o = 0; with_gains && o < length(operators); o++) {
            nb::list own;
            for (const Gain& gain : local.gains(o))
                own.append(nb::make_tuple(gain.mode, gain.q, gain.p));
            gains.append(own);
        }
        return nb::make_tuple(covariance,
                              this->out_of_range ? HUGE_VAL
                              : with_gains       ? local.gain_loss
                                                 : local.loss,
                              gains);
    }
};
