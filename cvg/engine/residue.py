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
_FEW_ROWS = 32
"""The arrays of so many stay in the cache."""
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
    z = z.with_values(z.values.copy())
    _drop(arithmetic, z.values, z.rows, z.columns, terms, loops)
    return z.where(z.values != 0)


def dense_without_residue(arithmetic: Arithmetic, Z: Array, terms: Array, loops: Array) -> Sparse:
    """Return the same for a dense block, which is overwritten. Zeros are kept as entries."""
    nodes = np.arange(len(Z), dtype=np.int32)
    for rows in (slice(j, j + _FEW_ROWS) for j in range(0, len(Z), _FEW_ROWS)):
        _drop(arithmetic, Z[rows], nodes[rows, None], nodes, terms, loops)
    return Sparse(np.arange(len(Z) + 1) * len(Z), np.tile(nodes, len(Z)), Z.ravel(), len(Z))


def _drop(
    arithmetic: Arithmetic, weights: Array, j: Array, k: Array, terms: Array, loops: Array
) -> None:
    roundings = arithmetic.in_roundings(weights)
    real, imag = (
        np.sqrt(ROUNDINGS * x) for x in (terms, np.minimum(terms, _IMAGINARY_CAP * loops))
    )
    in_real = (abs(roundings.real) < real[j] * real[k]) & (roundings.real != 0)
    in_imag = (abs(roundings.imag) < imag[j] * imag[k]) & (roundings.imag != 0) & (j != k)
    if in_real.any():
        weights[in_real] = arithmetic.i * arithmetic.imag(weights[in_real])
    if in_imag.any():
        weights[in_imag] = arithmetic.real(weights[in_imag])
