// Doubles and double-doubles, their complex numbers, and sums that know their rounding residue.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

// The unevaluated sum of two doubles, which has about 32 digits (Dekker 1971).
struct DoubleDouble {
    double high = 0, low = 0;
    DoubleDouble(double high = 0, double low = 0) : high(high), low(low) {}
};

inline DoubleDouble renormalised(double high, double low) {
    const double sum = high + low;
    return {sum, low - (sum - high)};
}
inline DoubleDouble operator-(DoubleDouble a) { return {-a.high, -a.low}; }
inline DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
    const double sum = a.high + b.high, share = sum - a.high;
    return renormalised(sum, (a.high - (sum - share)) + (b.high - share) + (a.low + b.low));
}
inline DoubleDouble operator-(DoubleDouble a, DoubleDouble b) { return a + -b; }
inline DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
    const double product = a.high * b.high;
    const double error = std::fma(a.high, b.high, -product);
    return renormalised(product, error + (a.high * b.low + a.low * b.high));
}
inline DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
    const double quotient = a.high / b.high;
    return renormalised(quotient, (a - b * quotient).high / b.high);
}

inline double rough(double x) { return x; }
inline double rough(DoubleDouble x) { return x.high; }
inline double remainder_of(double /*x*/) { return 0; }
inline double remainder_of(DoubleDouble x) { return x.low; }
inline double unless(bool is_zero, double x) { return is_zero ? 0 : x; }
inline DoubleDouble unless(bool is_zero, DoubleDouble x) {
    return {unless(is_zero, x.high), unless(is_zero, x.low)};
}
inline double magnitude(double x) { return std::abs(x); }
inline double magnitude(DoubleDouble x) { return std::abs(x.high); }

// The relative error of one rounding.
template <class Real> constexpr double kEpsilon = 0x1p-53;
template <> inline constexpr double kEpsilon<DoubleDouble> = 0x1p-103;
// A part of a sum is residue if it is within so many roundings of the terms that made it.
template <class Real> constexpr double kResidue = 16 * kEpsilon<Real>;

template <class Real> Real joined(double high, double low) { return Real(high) + Real(low); }

template <class Real> struct Complex {
    Real re = 0, im = 0;
    bool is_zero() const { return rough(re) == 0 && rough(im) == 0; }
    Complex conj() const { return {re, -im}; }
    friend Complex operator-(Complex a) { return {-a.re, -a.im}; }
    friend Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
    friend Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
    friend Complex operator*(Complex a, Real b) { return {a.re * b, a.im * b}; }
    friend Complex operator*(Complex a, Complex b) {
        return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
    }
};
using Rough = Complex<double>;

template <class Real> Rough rough(Complex<Real> z) { return {rough(z.re), rough(z.im)}; }
template <class Real> double magnitude(Complex<Real> z) {
    return magnitude(z.re) + magnitude(z.im);
}
template <class Real> Real squared(Complex<Real> z) { return z.re * z.re + z.im * z.im; }

template <class Real> Complex<Real> inverse(Complex<Real> z) {
    const Real scale = 1 / magnitude(z);  // so that the square stays in range
    const Complex<Real> unit = z * scale;
    return unit.conj() * (scale / squared(unit));
}

// A sum of products, with the summed sizes of the terms in its real and its imaginary part.
template <class Real> struct Sum {
    Complex<Real> value;
    Rough terms;

    Sum(Complex<Real> z = {}) : value(z), terms{magnitude(z.re), magnitude(z.im)} {}
    void add(const Sum& a, Real b) {
        value = value + a.value * b;
        terms = terms + a.terms * magnitude(b);
    }
    void add(const Sum& a, Complex<Real> b) {
        const double re = magnitude(b.re), im = magnitude(b.im);
        value = value + a.value * b;
        terms = terms + Rough{a.terms.re * re + a.terms.im * im, a.terms.re * im + a.terms.im * re};
    }
    double size() const { return terms.re + terms.im; }
    Complex<Real> without_residue() const {
        return {magnitude(value.re) < kResidue<Real> * terms.re ? Real(0) : value.re,
                magnitude(value.im) < kResidue<Real> * terms.im ? Real(0) : value.im};
    }
};

// Phases that are as good as random, and the same in every run.
class Phases {
  public:
    Rough next() {
        state_ = state_ * 6364136223846793005ULL + 1442695040888963407ULL;
        return kTable[state_ >> 56];
    }
    // One more, from other bits of the same draw.
    Rough another() const { return kTable[(state_ >> 48) & 255]; }

  private:
    static std::array<Rough, 256> table() noexcept {
        std::array<Rough, 256> phases;
        for (size_t k = 0; k < phases.size(); k++) {
            const double angle = 2.399963229728653 * static_cast<double>(k);  // the golden angle
            phases[k] = {std::cos(angle), std::sin(angle)};
        }
        return phases;
    }
    static inline const std::array<Rough, 256> kTable = table();
    uint64_t state_ = 0;
};
