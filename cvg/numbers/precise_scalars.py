"""A circuit's numbers to many digits. FLINT's balls keep their own radii."""

import numpy as np
from flint import acb, arb

from cvg.numbers.base import Array, Number
from cvg.numbers.scalars import TIE, Quantity, Roundings, Scalars
from cvg.numbers.types import Operand


class PreciseScalars(Scalars):
    """The results may be doubles, where only the fold is redone with more digits."""

    def of_result(self, x: Number, roundings: float) -> Quantity:
        ball: Operand = self.arithmetic.lift(x)
        spread = arb(
            0, arb(min(roundings, 1e300) * 10**self.results.guard_digits) * self.results.epsilon
        )
        return ball + (acb(spread, spread) if isinstance(ball, acb) else spread)

    def as_result(self, x: Quantity) -> Number:
        value: Operand = self.value(x)
        if self.results is self.arithmetic:
            return value
        if isinstance(value, np.ndarray):
            return np.array([self.as_result(entry) for entry in value.tolist()])
        return complex(value) if isinstance(value, acb) else float(value)

    def radius(self, x: Operand) -> Roundings:
        if isinstance(x, np.ndarray):
            return np.array([self.radius(entry) for entry in x.tolist()])
        return 0.0 if isinstance(x, int) else float(x.rad() / self.arithmetic.epsilon)

    def real(self, x: Operand, what: str) -> Quantity:
        entries = x.tolist() if isinstance(x, np.ndarray) else [x]
        is_real = all(isinstance(own, arb) and abs(float(own)) < 1e308 for own in entries)
        return x if is_real else super().real(x, what)

    def whole(self, x: Quantity, what: str) -> int | Array:
        is_whole = isinstance(x, np.ndarray) and set(map(type, x.tolist())) == {int}
        return np.asarray(x).astype(np.int64) if is_whole else super().whole(x, what)

    def floor(self, x: Operand) -> Quantity:
        if isinstance(x, np.ndarray):
            return np.frompyfunc(self.floor, 1, 1)(x)
        if isinstance(x, int):
            return x
        nearest = int((x.mid() + 0.5).mid().floor().unique_fmpz())
        return nearest - (self.sign(x - nearest) < 0)

    def signum(self, x: Operand) -> Quantity:
        signs = self.sign(x)
        return signs.astype(object) if isinstance(signs, np.ndarray) else signs

    def sign(self, x: Operand, size: float = 0) -> Operand:
        if isinstance(x, arb) and abs(x.mid()) > TIE * x.rad():
            return 1 if x.mid() > 0 else -1
        return super().sign(x, size)

    def _is_near_zero(self, x: Operand) -> bool:
        return not abs(x).lower() > 0
