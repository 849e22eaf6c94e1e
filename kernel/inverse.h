// The inverse of A + B·T on a few targets: the twin of cvg/engine/inverse.py.
#pragma once

#include <vector>

#include "numbers.h"

template <class Real> class SmallInverse {
  public:
    using Weight = Complex<Real>;
    std::vector<Weight> matrix;
    std::vector<double> roots;  // √U_jj of each target

    void start(size_t count) {
        size = count;
        matrix.resize(size * size);
        roots.resize(size);
    }

    void invert(Weight* J) {
        eliminate(J);
        for (int round = 0; round < kRounds && refine(J); round++) {
        }
    }

  private:
    static constexpr int kRounds = 4;
    size_t size = 0;
    std::vector<Weight> rows, left;
    std::vector<double> scales;

    // Gauss–Jordan. Each row is judged as it would be if squeezers had made every U_jj 1, and its
    // largest entry were 1.
    void eliminate(Weight* J) {
        const size_t width = 2 * size;
        const auto row = [&](size_t a) { return &rows[a * width]; };
        rows.assign(size * width, {});
        scales.assign(size, 0);
        for (size_t a = 0; a < size; a++) {
            row(a)[size + a] = {1, 0};
            for (size_t b = 0; b < size; b++) {
                row(a)[b] = matrix[a * size + b];
                scales[a] = std::max(scales[a], magnitude(row(a)[b]) / roots[b]);
            }
        }
        for (size_t c = 0; c < size; c++) {
            size_t best = c;
            for (size_t a = c + 1; a < size; a++) {
                if (magnitude(row(a)[c]) / scales[a] > magnitude(row(best)[c]) / scales[best])
                    best = a;
            }
            if (best != c) std::swap_ranges(row(c), row(c) + width, row(best));
            scales[best] = scales[c];
            const Weight factor = inverse(row(c)[c]);
            for (size_t b = 0; b < width; b++) row(c)[b] = row(c)[b] * factor;
            for (size_t a = 0; a < size; a++) {
                const Weight share = -row(a)[c];
                for (size_t b = 0; b < width && a != c && !share.is_zero(); b++) {
                    Sum<Real> sum(row(a)[b]);
                    sum.add(row(c)[b], share);
                    row(a)[b] = sum.without_residue();
                }
            }
        }
        for (size_t a = 0; a < size; a++) std::copy_n(row(a) + size, size, J + a * size);
    }

    // J → J + J·(I − matrix·J), which mends the small entries. False if there was nothing to mend.
    bool refine(Weight* J) {
        left.resize(size * size);
        for (size_t k = 0; k < size * size; k++) {
            Sum<Real> sum(Weight{k / size == k % size ? 1.0 : 0.0, 0});
            for (size_t c = 0; c < size; c++)
                sum.add(-matrix[k / size * size + c], J[c * size + k % size]);
            left[k] = sum.without_residue();
        }
        if (std::all_of(left.begin(), left.end(), [](Weight z) { return z.is_zero(); }))
            return false;
        std::copy_n(J, size * size, rows.begin());
        for (size_t k = 0; k < size * size; k++) {
            Sum<Real> sum(rows[k]);
            for (size_t c = 0; c < size; c++)
                sum.add(rows[k / size * size + c], left[c * size + k % size]);
            J[k] = sum.without_residue();
        }
        return true;
    }
};
