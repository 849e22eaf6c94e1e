// Arithmetic on several numbers at once.
#pragma once

#include "numbers.h"

// `vectorised(work)` runs a function with the widest instructions that the processor has. All give
// the same digits. GCC's target_clones would do it, but no exception passes through them.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
// The turns of this loop are independent. Unrolled first, it would not be vectorised.
#define CVG_ALL_AT_ONCE _Pragma("GCC ivdep") _Pragma("GCC unroll 1")
template <class Work> __attribute__((target("avx512f"), flatten)) void with_avx512(Work work) {
    work();
}
template <class Work> __attribute__((target("fma"), flatten)) void with_fma(Work work) { work(); }
template <class Work> void vectorised(Work work) {
    if (__builtin_cpu_supports("avx512f")) with_avx512(work);
    else if (__builtin_cpu_supports("fma")) with_fma(work);
    else work();
}
#else
#define CVG_ALL_AT_ONCE
template <class Work> void vectorised(Work work) { work(); }
#endif

constexpr int kLanes = 8;

// So many numbers, laid out so that the processor takes them at once.
template <class Real> struct alignas(64) Reals {
    std::array<double, kLanes> high{};
    Real operator[](int lane) const { return high[lane]; }
    void set(int lane, Real x) { high[lane] = x; }
};
template <> struct alignas(64) Reals<DoubleDouble> {
    std::array<double, kLanes> high{}, low{};
    DoubleDouble operator[](int lane) const { return {high[lane], low[lane]}; }
    void set(int lane, DoubleDouble x) { high[lane] = x.high, low[lane] = x.low; }
};

template <class Real> struct Lanes {
    Reals<Real> re, im;
    Complex<Real> at(int lane) const { return {re[lane], im[lane]}; }
    void set(int lane, Complex<Real> z) { re.set(lane, z.re), im.set(lane, z.im); }
};

// start − Σ a·b
template <class Real> Real minus_products(Real start, const Real* a, const Real* b, size_t count) {
    size_t k = 0;
    if (count >= 2 * kLanes) {
        Reals<Real> sums;
        for (; k + kLanes <= count; k += kLanes) {
            CVG_ALL_AT_ONCE
            for (int l = 0; l < kLanes; l++) sums.set(l, sums[l] + a[k + l] * b[k + l]);
        }
        for (int half = kLanes / 2; half > 0; half /= 2) {
            for (int l = 0; l < half; l++) sums.set(l, sums[l] + sums[l + half]);
        }
        start = start - sums[0];
    }
    for (; k < count; k++) start = start - a[k] * b[k];
    return start;
}
