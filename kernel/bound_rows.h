// Two rows of numbers for each mode, on which gates act as they do on q and p: the twin of _Rows in
// cvg/engine/backends.py. They stay in the array that Python has handed over.
#pragma once

#include "arguments.h"

class Rows {
  public:
    using Values = nb::ndarray<double, nb::ndim<3>, nb::c_contig, nb::device::cpu>;

    // The modes are in rising order.
    Rows(const Vector<int64_t>& modes, const Values& values) : modes(modes), values(values) {
        require(values.shape(0) == modes.size() && values.shape(1) == 2);
    }

    void run(const nb::list& sources, int64_t start, int64_t stop) {
        follow(sources, start, stop,
               [this](const Step& step) { vectorised([&] { apply(step); }); });
    }

  private:
    Vector<int64_t> modes;
    Values values;
    std::vector<double> before;

    double* row(int64_t mode, int half) const {
        const int64_t* end = modes.data() + modes.size();
        const int64_t* found = std::lower_bound(modes.data(), end, mode);
        if (found == end || *found != mode) throw BadMode{};
        return values.data() + (2 * (found - modes.data()) + half) * values.shape(2);
    }

    void apply(const Step& step) {
        if (step.kind == Kind::nothing) return;
        require(step.kind <= Kind::channel);
        const int count = step.mode_count;
        const size_t width = values.shape(2);
        const auto S = [&](int j, int k) {
            return step.matrix[step.place(j / count, j % count, k / count, k % count)];
        };
        const auto x = [&](int j) { return row(step.modes[j % count], j / count); };
        const auto rotate = [&](int j) {
            double *first = x(j), *second = x(j + 1);
            const double a = S(j, j), b = S(j, j + 1), c = S(j + 1, j), d = S(j + 1, j + 1);
            for (size_t k = 0; k < width; k++) {
                const double old = first[k];
                first[k] = a * old + b * second[k];
                second[k] = c * old + d * second[k];
            }
        };
        if (count == 1) return rotate(0);
        if (count == 2 && step.kind == Kind::linear && S(2, 0) == 0 && S(2, 1) == 0 &&
            S(3, 0) == 0 && S(3, 1) == 0)
            return rotate(0), rotate(2);
        before.clear();
        for (int j = 0; j < 2 * count; j++) before.insert(before.end(), x(j), x(j) + width);
        for (int j = 0; j < 2 * count; j++) {
            double* own = x(j);
            std::fill_n(own, width, 0);
            for (int column = 0; column < 2 * count; column++) {
                const double entry = S(j, column), *other = &before[column * width];
                for (size_t k = 0; k < (entry != 0 ? width : 0); k++) own[k] += entry * other[k];
            }
        }
    }
};
