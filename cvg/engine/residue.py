"""Tell the rounding residue of a cancellation from a tiny true weight, and drop only the first.

A real or an imaginary part is residue if it is within a few roundings of the terms that were
added to make it. Nothing is dropped for its absolute size.
"""

from collections.abc import Iterable
from typing import SupportsComplex, cast

import numpy as np

from cvg.numbers.base import Arithmetic, Array, Number, Scalar
from cvg.numbers.sparse import Sparse

ROUNDINGS = 16
_IMAGINARY_CAP = 1e9
"""However large the terms, an imaginary part goes only if it is far below the self-loops."""


class Sums:
    """Adds up products of scalars, and drops the residue."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self._arithmetic = arithmetic
        self._per_rounding = 1 / arithmetic.epsilon if arithmetic.rounds else 0

    def rough(self, x: Number) -> complex:
        """Return a double near x, to estimate errors with; of an array, near its first entry."""
        if not self._arithmetic.rounds:
            return 1j
        return complex(cast(SupportsComplex, x.flat[0] if isinstance(x, np.ndarray) else x))

    def dot(
        self, left: Iterable[Scalar], right: Iterable[Scalar], start: Scalar = 0, earlier: float = 0
    ) -> tuple[Scalar, float]:
        """Return start + Σ left·right without its residue, and the summed sizes of its terms.

        `earlier` is the size of further terms, which have gone into those.
        """
        arithmetic, rough = self._arithmetic, self.rough
        total, z = start, rough(start)
        real, imag = abs(z.real) + earlier, abs(z.imag) + earlier
        for a, b in zip(left, right, strict=True):
            if a != 0 and b != 0:
                total, x, y = total + a * b, rough(a), rough(b)
                real += abs(x.real * y.real) + abs(x.imag * y.imag)
                imag += abs(x.real * y.imag) + abs(x.imag * y.real)
        total = arithmetic.tidy(total)
        if arithmetic.rounds:
            z = rough(total * self._per_rounding)
            if 0 < abs(z.real) < ROUNDINGS * real:
                total = arithmetic.i * arithmetic.imag(total)
            if 0 < abs(z.imag) < ROUNDINGS * imag:
                total = arithmetic.real(total)
        return total, real + imag

    def is_below_rounding(self, x: Scalar, scale: float) -> bool:
        """Return whether x is less than one rounding of a number of this size."""
        return self._arithmetic.rounds and abs(self.rough(x * self._per_rounding)) < scale


def without_residue(arithmetic: Arithmetic, z: Sparse, terms: Array, loops: Array) -> Sparse:
    """Return a large block without the parts that are residue of their two nodes' `terms`.

    This also ends the tail of weights that fall off exponentially, where they pass below the
    rounding of the self-loops.
    """
    roundings = arithmetic.in_roundings(z.values)
    parts = abs(roundings.view(float))
    small = np.flatnonzero((parts < ROUNDINGS * terms.max(initial=0)) & (parts > 0)) // 2
    if len(small):
        real, imag = np.sqrt(terms), np.sqrt(np.minimum(terms, _IMAGINARY_CAP * loops))
        j, k, roundings = z.rows[small], z.columns[small], roundings[small]
        in_real = small[abs(roundings.real) < ROUNDINGS * real[j] * real[k]]
        in_imag = small[abs(roundings.imag) < ROUNDINGS * imag[j] * imag[k] * (j != k)]
        z = z.with_values(z.values.copy())
        z.values[in_real] = arithmetic.i * arithmetic.imag(z.values[in_real])
        z.values[in_imag] = arithmetic.real(z.values[in_imag])
    return z.where(z.values != 0)
