"""The numbers of a circuit's expressions, each of which knows how far it may be off.

Whole numbers are Python integers for as long as they can be. `+`, `-` and `*` work on all
numbers as they are; everything else is asked of a `Scalars`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol, TypeAlias, cast

import numpy as np

from cvg.errors import CvgError, DoubtfulError
from cvg.limits import check_limit
from cvg.numbers.ball import LARGEST_WHOLE
from cvg.numbers.base import WHOLE_TOLERANCE, Arithmetic, Array, Number, Scalar
from cvg.numbers.types import Operand

FOR_INFINITY = "give a finite value; --limit NAME takes a param to infinity"
TIE = 16
"""Numbers within so many times their radius of each other cannot be told apart."""
GROWING = ("exp", "sinh", "cosh", "sech")


class Quantity(Protocol):
    """A number of the language: an integer, a ball, or an exact formula."""

    def __add__(self, other: Operand, /) -> Operand: ...
    def __sub__(self, other: Operand, /) -> Operand: ...
    def __mul__(self, other: Operand, /) -> Operand: ...
    def __radd__(self, other: Operand, /) -> Operand: ...
    def __rsub__(self, other: Operand, /) -> Operand: ...
    def __rmul__(self, other: Operand, /) -> Operand: ...
    def __neg__(self) -> Operand: ...
    def __abs__(self) -> Operand: ...


Roundings: TypeAlias = float | Array


class Irregular(Exception):
    """A value differs between the turns of a loop, or between shots, where it must be the same."""


class Scalars:
    """Numbers that are their arithmetic's own. This serves symbols, which are never off."""

    def __init__(self, arithmetic: Arithmetic, results: Arithmetic | None = None) -> None:
        self.arithmetic = arithmetic
        self.results = results or arithmetic
        """That of the state and of what is printed, which may have fewer digits."""
        self.pi, self.i = self.of(arithmetic.pi), self.of(arithmetic.i, 0)

    # Into and out of the arithmetic

    def of(self, x: Number, loss: float = 1) -> Quantity:
        """Return a number of the arithmetic that may be off by so many of its own roundings."""
        return self.arithmetic.lift(x)

    def of_result(self, x: Number, roundings: float) -> Quantity:
        """Return a number read from the state, off by so many roundings of a 1 in `results`."""
        return self.arithmetic.lift(x)

    def value(self, x: Quantity) -> Number:
        """Return the number in the arithmetic."""
        return self.arithmetic.tidy(self.arithmetic.settle(self.arithmetic.lift(x)))  # type: ignore[call-overload]

    def as_result(self, x: Quantity) -> Number:
        """Return the number in the arithmetic of the results."""
        return self.value(x)

    def radius(self, x: Quantity) -> Roundings:
        """Return by how many roundings of a 1 the number may be off."""
        return 0.0

    def approximate(self, x: Quantity) -> Array:
        """Return the nearest complex doubles; for symbols, at the defaults."""
        return self.arithmetic.to_complex(self.value(x))

    def is_many(self, x: Quantity) -> bool:
        """Return whether it has an entry for each turn of a loop or for each shot."""
        return isinstance(x, np.ndarray)

    def many(self, items: Sequence[Quantity] | Array) -> Quantity:
        """Return these numbers as one, with an entry for each turn. An array holds whole ones."""
        if isinstance(items, np.ndarray):
            return items.astype(object)
        if any(map(self.is_many, items)):
            raise Irregular
        return np.array(list(items), object)

    def picked(self, x: Operand, turns: int | Array) -> Quantity:
        """Return what a number is in one turn, or in an array of turns."""
        return x[turns] if self.is_many(x) else x

    def entry(self, x: Quantity, beside: float = 1) -> Number:
        """Return the value for use in a matrix, whose errors only the ledger keeps.

        One that cannot be told from 0 is judged against the size of the entries `beside` it. If
        there are none, it is left to a run with more digits.
        """
        if self.is_many(x):
            raise Irregular
        if not isinstance(x, int) and (radius := float(self.radius(x))):
            is_zero = self._is_near_zero(x)
            self.results.ledger.doubted |= is_zero
            self.arithmetic.ledger.note_residue(radius * is_zero)
            if size := beside if is_zero else abs(complex(self.approximate(x))):
                self.arithmetic.ledger.note_expression(radius / size)
            else:
                self._note_tie(radius, 0)
        return self.value(x)

    def entry_in_turns(self, x: Quantity, turns: Array) -> Array:
        """Return what `entry` would in each turn of a loop that the mask `turns` picks."""
        values, radii = (
            np.broadcast_to(np.asarray(own), turns.shape)[turns]
            for own in (self.value(self._finite(x)), self.radius(x))
        )
        if radii.any():
            is_zero = abs(self.arithmetic.in_roundings(values)) <= TIE * radii
            self.results.ledger.doubted |= bool(radii[is_zero].any())
            self.arithmetic.ledger.note_residue(radii[is_zero].max(initial=0))
            self.arithmetic.ledger.note_expression(
                (radii / np.where(is_zero, 1, abs(self.arithmetic.to_complex(values)))).max()
            )
        return values

    def entries(self, items: Sequence[Quantity]) -> list[Number]:
        """Return the values of all that one matrix is made of."""
        if any(map(self.is_many, items)):
            raise Irregular
        beside = 1.0
        if self.arithmetic.rounds and any(self.radius(x) and self._is_near_zero(x) for x in items):
            sure = (x for x in items if isinstance(x, int) or not self._is_near_zero(x))
            beside = max((abs(complex(self.approximate(x))) for x in sure), default=0)
        return [self.entry(x, beside) for x in items]

    def coefficient(self, x: Quantity) -> Scalar:
        """Return the value of a factor in a combination of quadratures, as a result's number."""
        self.entry(x)
        return self.as_result(x)  # type: ignore[return-value]

    def result(self, x: Quantity, least: float = 0) -> Number:
        """Return a value to be printed; below `least`, only its absolute error counts."""
        ledger, size = self.results.ledger, abs(complex(self.approximate(x)))
        if radius := float(self.radius(x)):
            if self._is_near_zero(x):
                ledger.doubted, least = True, max(least, 1e-3)
            ledger.note_result(self._in_results(radius) / max(size, least, 5e-324))
        return self.as_result(x)

    def _in_results(self, roundings: float) -> float:
        return self.results.in_own_roundings(roundings, self.arithmetic)

    def _is_near_zero(self, x: Quantity) -> bool:
        return self.arithmetic.vanishes(self.value(x))

    # Making numbers

    def literal(self, digits: str, unit: str = "") -> Quantity:
        """Return a decimal number in one of the units pi, i, dB and deg, or in none."""
        if digits.isdigit() and len(digits) < 16:
            value: Quantity = int(digits)
        else:
            mantissa, _, exponent = digits.lower().partition("e")
            if len(mantissa) > 20 or len(exponent) > 3:
                size = len(mantissa) + abs(float(exponent or 0))
                check_limit("digits", size, "digits in one number")
            value = self._decimal(digits)
        if unit == "dB":
            return self.divide(value * self.function("log")(10), 20)
        if unit == "deg":
            return self.divide(value * self.pi, 180)
        return value * (self.pi if unit == "pi" else self.i) if unit else value

    def _decimal(self, digits: str) -> Quantity:
        return self.arithmetic.literal(digits)

    # Operators and functions

    def divide(self, a: Quantity, b: Quantity) -> Quantity:
        """Return a/b, which stays whole if it is."""
        if isinstance(b, int):
            if not b:
                raise CvgError("division by zero", FOR_INFINITY)
            if isinstance(a, int) and not a % b:
                return a // b
        return self._quotient(a, b)

    def _quotient(self, a: Operand, b: Operand) -> Quantity:
        if np.any(self.value(b) == 0):
            raise DoubtfulError("division by zero", FOR_INFINITY)
        return self._finite(self.arithmetic.lift(a) / self.arithmetic.lift(b))

    def floor_divide(self, a: Quantity, b: Quantity) -> Quantity:
        """Return a//b."""
        if isinstance(a, int) and isinstance(b, int) and b:
            return a // b
        return self.floor(self.divide(*(self.real(x, "each side of // and %") for x in (a, b))))

    def floor(self, x: Operand) -> Quantity:
        """Round a real number down; one that cannot be told from a whole number counts as that."""
        return x if isinstance(x, int) else self.arithmetic.floor(x)

    def power(self, base: Quantity, exponent: Quantity) -> Quantity:
        """Return the principal value of base^exponent."""
        if isinstance(base, int) and isinstance(exponent, int) and 0 <= exponent < 54:
            whole: int = base**exponent
            if abs(whole) < LARGEST_WHOLE:
                return whole
        sizes, powers = abs(self.approximate(base)), self.approximate(exponent)
        if np.any((sizes == 0) & (powers.real < 0)):
            raise DoubtfulError("division by zero", FOR_INFINITY)
        digits = abs(powers) * abs(np.log10(np.where(sizes == 0, 1, np.minimum(sizes, 1e308))))
        check_limit("digits", np.nan_to_num(digits).max(), "digits in this power")
        return self._power(base, exponent)

    def _power(self, base: Operand, exponent: Operand) -> Quantity:
        return self._finite(self.arithmetic.power(base, exponent))

    def function(self, name: str) -> Callable[[Quantity], Quantity]:
        """Return one of the arithmetic's FUNCTIONS."""
        return partial(self._apply, name)

    def _apply(self, name: str, x: Operand) -> Quantity:
        if name in GROWING:
            growth = abs(self.approximate(x).real).max() / math.log(10)
            check_limit("digits", growth, f"digits in this {name}")
        return self._finite(self.arithmetic.apply(name, x))

    def cos_sin(self, theta: Operand) -> tuple[Number, Number]:
        """Return the values of both, with exact zeros at multiples of π/2."""
        cos, sin = self.arithmetic.cos_sin(self.arithmetic.lift(theta))
        return self.arithmetic.tidy(cos), self.arithmetic.tidy(sin)

    def parts(self, x: Operand) -> tuple[Quantity, Quantity]:
        """Return the real and the imaginary part."""
        return (x, 0) if isinstance(x, int) else (self.arithmetic.real(x), self.arithmetic.imag(x))

    def atan2(self, y: Operand, x: Operand) -> Quantity:
        """Return the angle of the real point (x, y), in (−π, π]."""
        return self.arithmetic.atan2(self.arithmetic.lift(y), self.arithmetic.lift(x))

    def signum(self, x: Operand) -> Quantity:
        """Return −1, 0 or 1 for a real number; for symbols it may be a formula."""
        return self.arithmetic.sign(self.arithmetic.lift(x))

    def greatest(self, a: Operand, b: Operand) -> Quantity:
        """Return the greater of two real numbers."""
        if isinstance(a, int) and isinstance(b, int):
            return max(a, b)
        return self.arithmetic.greatest(self.arithmetic.lift(a), self.arithmetic.lift(b))

    def _finite(self, x: Operand) -> Quantity:
        if not self.arithmetic.finite(x):
            raise DoubtfulError("this value is infinite or undefined", FOR_INFINITY)
        return x

    # Decisions

    def real(self, x: Operand, what: str) -> Quantity:
        """Return a number that must be real and within the range of a double."""
        if isinstance(x, int):
            return x
        arithmetic, value = self.arithmetic, self.value(x)
        doubles = arithmetic.to_complex(value)
        if not np.isfinite(doubles).all():
            raise CvgError(f"{what} must be finite, and below 1e308", FOR_INFINITY)
        imaginary = abs(arithmetic.in_roundings(arithmetic.imag(value))) > TIE * abs(doubles)
        if imaginary.any():
            raise not_real(what, doubles[imaginary].flat[0])
        return arithmetic.real(x)

    def whole(self, x: Quantity, what: str) -> int | Array:
        """Return a number that must be within 1e-9 of a whole one, as that."""
        if isinstance(x, int):
            return x
        doubles = self.to_whole(x)
        nearest = np.round(np.nan_to_num(doubles.real))
        if (
            off := (abs(doubles - nearest) > WHOLE_TOLERANCE) & (abs(doubles) < LARGEST_WHOLE)
        ).any():
            message = f"{what} must be a whole number, not {shown(doubles[off].flat[0])}"
            fault = DoubtfulError if self._is_coarse(x) else CvgError
            raise fault(message, "a//b divides and rounds down")
        whole = np.clip(nearest, -(2.0**62), 2.0**62).astype(np.int64)  # past every limit anyway
        return whole if whole.ndim else int(whole)

    def to_whole(self, x: Quantity) -> Array:
        """Return the nearest doubles of a number that a size or a mode is taken from."""
        if self._is_coarse(x):
            self.results.ledger.note_result(math.inf)
        return self.arithmetic.to_whole(self.value(x))

    def _is_coarse(self, x: Quantity) -> bool:
        excess = self.radius(x) - 16 * abs(self.approximate(x))
        return bool(np.any(excess * 10.0**-self.arithmetic.digits > WHOLE_TOLERANCE / 10))

    def sign(self, x: Quantity, size: float = 0) -> int | Array:
        """Return the sign of a real difference, as 0 if it cannot be told from 0.

        That is then left to a run with more digits, unless all that hangs on it is an assert,
        whose sides have this `size`.
        """
        if isinstance(x, int):
            return (x > 0) - (x < 0)
        value, radius = self.value(x), self.radius(x)
        if not self.arithmetic.rounds:
            return int(np.sign(self.approximate(x).real))
        roundings = self.arithmetic.in_roundings(value).real
        tied = abs(roundings) <= TIE * radius
        if np.any(tied & (radius > 0)):
            self._note_tie(float(np.max(radius * tied)), size)
        signs = np.where(tied, 0, np.sign(roundings)).astype(np.int64)
        return signs if signs.ndim else int(signs)

    def are_near(
        self, difference: Quantity, a: Quantity, b: Quantity, tolerance: float, is_assert: bool
    ) -> bool:
        """Return whether two numbers are within the tolerance, relative or absolute."""
        if self.is_many(difference):
            raise Irregular
        gap, first, second = (
            abs(complex(cast(complex, self.value(x))))
            if self.arithmetic.rounds
            else abs(complex(self.approximate(x)))
            for x in (difference, a, b)
        )
        size, radius = max(1, first, second), float(self.radius(difference))
        if not radius or abs(gap - tolerance * size) > TIE * radius * 10.0**-self.arithmetic.digits:
            return gap <= tolerance * size
        self._note_tie(radius, size * is_assert)
        return gap <= tolerance * size + radius * 10.0**-self.arithmetic.digits

    def is_zero(self, x: Quantity) -> bool | Array:
        """Return whether a real number is 0, or cannot be told from it; a symbol is not."""
        return (
            self.sign(x) == 0 if self.arithmetic.rounds else self.arithmetic.vanishes(self.value(x))
        )

    def _note_tie(self, radius: float, size: float) -> None:
        ledger = self.results.ledger
        if size:
            ledger.doubted = True
            ledger.note_result(self._in_results(radius) / size)
        elif not radius * 10.0**-self.arithmetic.digits < 1e-20:
            ledger.note_result(math.inf)

    def symbols_in(self, x: Quantity) -> set[str]:
        """Return the names of the params that it is a formula in."""
        return {symbol.name for symbol in getattr(x, "symbols", ())}


def not_real(what: str, value: complex) -> CvgError:
    """Return the error for a number with an imaginary part."""
    return CvgError(f"{what} must be real, not {shown(value)}", "take re(…), im(…) or abs(…) of it")


def shown(value: complex) -> str:
    """Return a number as messages spell it."""
    value = complex(value)
    if not value.imag:
        return f"{value.real:.12g}"
    return f"{value.real:.12g}{value.imag:+.12g}i" if value.real else f"{value.imag:.12g}i"
