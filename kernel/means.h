// The means of q and p: the twin of cvg/engine/means.py.
#pragma once

#include <unordered_map>
#include <vector>

#include "local.h"

// Each mean is followed by the real and the imaginary part of a probe of its rounding.
class Means {
  public:
    static constexpr size_t kWidth = 3, kRow = 2 * kWidth;  // for each mean, and for each mode
    double loss = 0;                                        // of the outcomes so far

    // `unit` is one rounding of the steps' parameters, in roundings of a double.
    explicit Means(double unit) : unit(unit) {}

    double* find(int64_t mode) {
        const bool is_held =
            mode > 0 && static_cast<size_t>(mode) < row_of.size() && row_of[mode] >= 0;
        return is_held ? &values[kRow * row_of[mode]] : nullptr;
    }

    // Rows found before are no longer valid.
    double* hold(int64_t mode) {
        if (mode < 1 || mode > INT32_MAX) throw BadMode{};
        if (static_cast<size_t>(mode) >= row_of.size()) row_of.resize(mode + 1, -1);
        if (row_of[mode] < 0 && free_rows.empty()) {
            row_of[mode] = static_cast<int32_t>(values.size() / kRow);
            values.resize(values.size() + kRow);
        } else if (row_of[mode] < 0) {
            row_of[mode] = free_rows.back();
            free_rows.pop_back();
        }
        return find(mode);
    }

    void apply(const Step& step) {
        switch (step.kind) {
            case Kind::shift:
                return shift(step.modes[0], {step.matrix[0], step.matrix[1]}, step.slack);
            case Kind::remove:
            case Kind::homodyne:
            case Kind::heterodyne:
            case Kind::discard:
                return measure(step);
            case Kind::feed:
                return feed(step);
            case Kind::nothing:
                return;
            default:
                return transform(step);
        }
    }

    double expected(int64_t mode, double a, double c) {
        const double* x = find(mode);
        return x != nullptr ? a * x[0] + c * x[kWidth] : 0;
    }

    // a·q + c·p of this mode, which had this variance, was found to be `outcome`.
    void condition(int64_t mode, double a, double c, const std::vector<Gain>& gains,
                   double variance, double outcome, double gain_loss) {
        const double* x = hold(mode);
        const double innovation = outcome - (a * x[0] + c * x[3]);
        const Rough error = Rough{a * x[1] + c * x[4], a * x[2] + c * x[5]} +
                            phases.next() * (std::abs(a * x[0]) + std::abs(c * x[3]));
        loss = std::max(loss, (magnitude(error) + std::abs(innovation) * gain_loss) /
                                  std::max(std::abs(outcome), 1.0));
        for (const Gain& gain : gains) {
            double* row = hold(gain.mode);
            const double size = std::max(std::abs(gain.q), std::abs(gain.p)) *
                                std::abs(innovation) / variance * gain_loss;
            for (const auto& [own, share] :
                 {std::pair{row, gain.q / variance}, {row + 3, gain.p / variance}}) {
                own[0] += share * innovation;
                own[1] -= share * error.re;
                own[2] -= share * error.im;
                charge(own, size + std::abs(own[0]));
            }
        }
    }

    void record(int64_t mode, double re, double im) {
        if (static_cast<size_t>(mode) >= outcomes.size()) outcomes.resize(mode + 1);
        outcomes[mode] = re;
        if (im != 0) imaginary_outcomes[mode] = im;
    }

    Rough outcome(int64_t mode) const {
        const auto im = imaginary_outcomes.find(mode);
        return {static_cast<size_t>(mode) < outcomes.size() ? outcomes[mode] : 0,
                im == imaginary_outcomes.end() ? 0 : im->second};
    }

  private:
    double unit;
    std::vector<double> values, before, outcomes;
    std::unordered_map<int64_t, double> imaginary_outcomes;
    std::vector<int32_t> row_of, free_rows;
    Phases phases;

    void charge(double* x, double roundings) {
        const Rough kick = phases.next() * roundings;
        x[1] += kick.re;
        x[2] += kick.im;
    }

    void shift(int64_t mode, std::array<double, 2> by, double slack) {
        double* x = hold(mode);
        for (size_t half = 0; half < 2; half++) {
            x[half * kWidth] += by[half];
            if (by[half] != 0 || slack != 0)
                charge(x + half * kWidth, std::abs(x[half * kWidth]) + unit * slack);
        }
    }

    void feed(const Step& step) {
        const Rough m = outcome(step.modes[1]);
        const double* F = step.matrix;
        shift(step.modes[0], {F[0] * m.re + F[1] * m.im, F[2] * m.re + F[3] * m.im},
              step.slack * magnitude(m));
    }

    // The mode leaves; a measurement finds its mean.
    void measure(const Step& step) {
        const int64_t mode = step.modes[0];
        double* x = find(mode);
        if (x == nullptr) return;
        if (step.kind == Kind::heterodyne) record(mode, x[0], x[kWidth]);
        else if (step.kind != Kind::discard)
            record(mode, expected(mode, step.matrix[0], step.matrix[1]), 0);
        std::fill_n(x, kRow, 0);
        free_rows.push_back(std::exchange(row_of[mode], -1));
    }

    // x → S·x. The environment's means never matter, so its rows and columns are left out.
    void transform(const Step& step) {
        const int count = step.mode_count;
        const int64_t* modes = step.modes.data();
        if (std::none_of(modes, modes + count,
                         [this](int64_t mode) { return find(mode) != nullptr; }))
            return;
        for (int a = 0; a < count; a++) hold(modes[a]);
        const auto S = [&](int row, int column) {
            return step
                .matrix[step.place(row / count, row % count, column / count, column % count)];
        };
        const auto x = [&](int row) { return find(modes[row % count]) + row / count * kWidth; };
        before.clear();
        double largest = 0;
        for (int row = 0; row < 2 * count; row++) {
            before.insert(before.end(), x(row), x(row) + kWidth);
            largest = std::max(largest, std::abs(*x(row)));
        }
        for (int row = 0; row < 2 * count; row++) {
            double* own = x(row);
            double terms = 0;
            std::fill_n(own, kWidth, 0);
            for (int column = 0; column < 2 * count; column++) {
                const double entry = S(row, column);
                for (size_t k = 0; k < kWidth && entry != 0; k++)
                    own[k] += entry * before[column * kWidth + k];
                terms += std::abs(entry * before[column * kWidth]);
            }
            charge(own, terms * (1 + unit * step.slack) +
                            (step.kind == Kind::scale ? 0 : unit * step.slack * largest));
        }
    }
};
