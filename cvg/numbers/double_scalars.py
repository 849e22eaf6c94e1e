"""A circuit's numbers in doubles, each with a bound on its error."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from cvg.errors import DoubtfulError
from cvg.numbers.ball import LARGEST_WHOLE, Ball, Doubles, Wholes
from cvg.numbers.base import Array, Number
from cvg.numbers.scalars import FOR_INFINITY, TIE, Irregular, Quantity, Roundings, Scalars, not_real
from cvg.numbers.types import Operand

_EPSILON = 2.0**-53
_GENTLE = ("sin", "cos", "tanh", "atan")
"""On the real line, their slopes are at most 1."""


def _ball(x: Operand) -> Ball:
    return x if isinstance(x, Ball) else Ball(float(x), 0.0 if abs(x) < LARGEST_WHOLE else abs(x))


def _wholes(values: Doubles) -> Quantity:
    if not abs(values).max() < LARGEST_WHOLE:
        return Ball(values[()] if values.ndim else float(values), abs(values))
    return Wholes.of(values) if values.ndim else int(values)


def _python(x: Doubles) -> Doubles:
    """Python's own numbers are several times faster than NumPy's."""
    return x.item() if isinstance(x, np.generic | np.ndarray) and not x.ndim else x


class DoubleScalars(Scalars):
    """Integers and `Ball`s."""

    def of(self, x: Number, loss: float = 1) -> Quantity:
        value = _python(self.arithmetic.lift(x))
        return Ball(value, abs(value) * loss)

    def of_result(self, x: Number, roundings: float) -> Quantity:
        return Ball(x if type(x) is float else _python(self.arithmetic.lift(x)), roundings)

    def value(self, x: Operand) -> Number:
        return x.value if type(x) is Ball else x.value + 0.0 if isinstance(x, Wholes) else float(x)

    as_result = value

    def radius(self, x: Operand) -> Roundings:
        return x.radius if isinstance(x, Ball) else 0.0

    def is_many(self, x: Operand) -> bool:
        return isinstance(x, Ball) and isinstance(x.value, np.ndarray)

    def many(self, items: Sequence[Quantity] | Array) -> Quantity:
        if isinstance(items, np.ndarray) or all(type(x) is int for x in items):
            return Wholes.of(np.asarray(items))
        balls = [x if isinstance(x, Ball) else Ball(x, 0.0) for x in items]
        kinds = {type(x.value) for x in balls}
        if np.ndarray in kinds or (complex in kinds and len(kinds) > 1):
            raise Irregular  # a real number among complex ones may change sides on a branch cut
        return Ball(np.array([x.value for x in balls]) + 0.0, np.array([x.radius for x in balls]))

    def picked(self, x: Operand, turns: int | Array) -> Quantity:
        if not self.is_many(x):
            return x
        value = _python(x.value[turns])
        if isinstance(x, Wholes):
            return value if isinstance(value, int) else Wholes(value, x.bound)
        return Ball(value, _python(np.broadcast_to(x.radius, x.value.shape)[turns]))

    def _is_near_zero(self, x: Operand) -> bool:
        return isinstance(x, Ball) and not abs(x.value) > TIE * _EPSILON * x.radius

    def entry(self, x: Quantity, beside: float = 1) -> Number:
        if type(x) is Ball and type(x.value) is float and 0 < x.radius < 1e9 * abs(x.value) < 1e300:
            self.arithmetic.ledger.note_expression(x.radius / abs(x.value))
            return x.value
        is_exact = type(x) is int or (type(x) is Ball and type(x.value) is float and not x.radius)
        return self.value(x) if is_exact else super().entry(self._finite(x), beside)

    def result(self, x: Quantity, least: float = 0) -> Number:
        return super().result(self._finite(x), least)

    def _decimal(self, digits: str) -> Quantity:
        value = float(digits)
        if not 1e-300 < value < 1e300:
            return self._finite(self.of(self.arithmetic.literal(digits)))
        is_exact = len(digits) < 12 and (value * 1024).is_integer() and value < 1e12
        return Ball(value, 0.0 if is_exact else value)

    def _quotient(self, a: Operand, b: Operand) -> Quantity:
        if type(b) is int and type(a) is Ball:
            return a / Ball(b, 0.0)
        if isinstance(a, int | Wholes) and isinstance(b, int | Wholes):
            top, bottom = _ball(a).value, _ball(b).value
            quotient = self._nonzero(bottom, top)
            inexact = top % bottom != 0
            if isinstance(inexact, np.ndarray) and not inexact.any():
                return _wholes(quotient)
            return Ball(quotient, abs(quotient) * inexact)
        a, b = _ball(a), _ball(b)
        self._nonzero(b.value, 1)
        if np.any(abs(b.value) < TIE * _EPSILON * b.radius):
            raise DoubtfulError("division by zero", FOR_INFINITY)
        return a / b

    def _nonzero(self, divisor: Doubles, top: Doubles) -> Doubles:
        if not (divisor.all() if isinstance(divisor, np.ndarray) else divisor):
            raise DoubtfulError("division by zero", FOR_INFINITY)
        return top / divisor

    def floor(self, x: Operand) -> Quantity:
        if isinstance(x, int | Wholes):
            return x
        nearest = np.round(x.value)
        return _wholes(np.asarray(nearest - (self.sign(Ball(x.value - nearest, x.radius)) < 0)))

    def _power(self, base: Operand, exponent: Operand) -> Quantity:
        if isinstance(base, Wholes) and isinstance(exponent, int) and 0 < exponent < 54:
            return math.prod([base] * exponent)
        a, b = _ball(base), _ball(exponent)
        value = self.arithmetic.power(a.value, exponent if isinstance(exponent, int) else b.value)
        moved = self._moved(lambda x: self.arithmetic.power(x, b.value), a, value)
        logarithm = np.log(np.where(a.value == 0, 1, abs(a.value)))
        radius = moved + abs(value) * (2 + (abs(logarithm) + 4) * b.radius)
        return self._finite(Ball(_python(value), _python(radius)))

    def function(self, name: str) -> Callable[[Quantity], Quantity]:
        general = partial(self._apply, name)
        if not hasattr(math, name):
            return general
        of_float, is_gentle = getattr(math, name), name in _GENTLE

        def evaluate(x: Operand) -> Quantity:
            argument, radius = (x, 0.0) if type(x) is int else (x.value, x.radius)
            if type(argument) not in (float, int):
                return general(x)
            try:
                value = of_float(argument)
                if radius and not is_gentle:
                    nudge = 64 * _EPSILON * max(radius, abs(argument))
                    radius *= abs(of_float(argument + nudge) - value) / nudge
            except (ValueError, ArithmeticError):
                return general(x)
            return Ball(value, radius + abs(value)) if abs(value) > 1e-300 else general(x)

        return evaluate

    def _apply(self, name: str, x: Operand) -> Quantity:
        x = _ball(x)
        value = self.arithmetic.apply(name, x.value)
        if name in _GENTLE and not np.iscomplexobj(value):
            moved = x.radius
        else:
            moved = self._moved(partial(self.arithmetic.apply, name), x, value)
        return self._finite(Ball(_python(value), _python(moved + 2 * abs(value))))

    def _moved(self, function: Callable[[Doubles], Doubles], x: Ball, value: Doubles) -> Doubles:
        """How far the argument's error moves the value, from a nudge a little larger than that."""
        if not np.any(x.radius):
            return 0.0
        nudge = 64 * _EPSILON * np.maximum(x.radius, abs(x.value)) + 1e-320
        # A complex number is nudged towards the real axis, and across it if it is that near a cut.
        way = np.where(np.signbit(x.value.imag), 1 + 1j, 1 - 1j) if np.iscomplexobj(x.value) else 1
        return abs(function(x.value + nudge * way) - value) / nudge * x.radius

    def cos_sin(self, theta: Operand) -> tuple[Number, Number]:
        angle = theta if type(theta) is int else theta.value
        if isinstance(angle, np.ndarray):
            return self.arithmetic.cos_sin(angle + 0.0)
        cos, sin = math.cos(angle), math.sin(angle)
        if 1e-9 < abs(cos * sin) < 0.4999999:
            return cos, sin
        if abs(cos * sin) > 0.4:  # at 50:50 a difference of one rounding would leave residue
            return cos, math.copysign(cos, sin) if abs(abs(cos) - abs(sin)) < 2 * _EPSILON else sin
        residue = min(abs(angle), 1e6) * 4 * _EPSILON
        return cos * (abs(cos) >= residue), sin * (abs(sin) >= residue)

    def parts(self, x: Operand) -> tuple[Quantity, Quantity]:
        if isinstance(x, int) or not np.iscomplexobj(x.value):
            return x, 0
        return Ball(x.value.real, x.radius), Ball(x.value.imag, x.radius)

    def atan2(self, y: Operand, x: Operand) -> Quantity:
        y, x = _ball(y), _ball(x)
        if np.any(x.value <= TIE * _EPSILON * x.radius):
            self.sign(Ball(np.where(x.value > TIE * _EPSILON * x.radius, 1, y.value), y.radius))
        angle, length = self.arithmetic.atan2(y.value, x.value), np.hypot(x.value, y.value)
        length = np.where(length == 0, _EPSILON, length)
        moved = (x.radius * abs(np.sin(angle)) + y.radius) / length
        return Ball(_python(angle), _python(moved + abs(angle)))

    def signum(self, x: Operand) -> Quantity:
        return _wholes(np.asarray(self.sign(x)))

    def greatest(self, a: Operand, b: Operand) -> Quantity:
        if isinstance(a, int) and isinstance(b, int):
            return max(a, b)
        x, y = _ball(a), _ball(b)
        value = np.maximum(x.value, y.value)
        if isinstance(a, int | Wholes) and isinstance(b, int | Wholes):
            return _wholes(value)
        near = abs(x.value - y.value) <= _EPSILON * (x.radius + y.radius)
        radius = np.where(
            near, x.radius + y.radius, np.where(x.value > y.value, x.radius, y.radius)
        )
        return Ball(_python(value), _python(radius))

    def _finite(self, x: Operand) -> Quantity:
        if isinstance(x, Ball) and not self.arithmetic.finite(abs(x.value) + x.radius):
            raise DoubtfulError("this value is infinite or undefined", FOR_INFINITY)
        return x

    def real(self, x: Operand, what: str) -> Quantity:
        if type(x) is int or (type(x.value) is float and x.radius < 1e300):
            return x
        if not np.iscomplexobj(self._finite(x).value):  # type: ignore[attr-defined]
            return x
        value, imaginary = np.asarray(x.value), abs(x.value.imag) > TIE * _EPSILON * x.radius
        if np.any(imaginary):
            raise not_real(what, value[imaginary].flat[0])
        return Ball(x.value.real, x.radius)

    def whole(self, x: Quantity, what: str) -> int | Array:
        return x.value if isinstance(x, Wholes) else super().whole(self._finite(x), what)

    def sign(self, x: Operand, size: float = 0) -> int | Array:
        if type(x) is Ball and type(x.value) is float and abs(x.value) > TIE * _EPSILON * x.radius:
            return 1 if x.value > 0 else -1
        return np.sign(x.value) if isinstance(x, Wholes) else super().sign(self._finite(x), size)

    def are_near(
        self, difference: Operand, a: Operand, b: Operand, tolerance: float, is_assert: bool
    ) -> bool:
        is_real = type(difference) is Ball and type(difference.value) is float
        if is_real and abs(difference.value) + TIE * _EPSILON * difference.radius < tolerance:
            return True
        return super().are_near(self._finite(difference), a, b, tolerance, is_assert)

    def _note_tie(self, radius: float, size: float) -> None:
        super()._note_tie(radius if size else math.inf, size)
