"""The Wigner function, its marginals, and the position wavefunction."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvg.analysis.rounding import sizes
from cvg.engine.state import State
from cvg.limits import check_limit
from cvg.numbers.base import Arithmetic, Array, Scalar
from cvg.numbers.solve import balanced_inverse

_LOG_OF_LEAST = math.log(1e-300)
_DEEPEST = 56
"""dᵀΣ⁻¹d where a density is 1e-12 of its peak; beyond, only the absolute error counts."""


class Quadrature(NamedTuple):
    """The q or the p of one mode."""

    letter: str
    mode: int

    def __str__(self) -> str:
        return f"{self.letter}{self.mode}"


class Gaussian(NamedTuple):
    """A normal distribution, which is what a Gaussian state's Wigner function is."""

    arithmetic: Arithmetic
    mean: Array
    covariance: Array
    loss: float
    """By how many roundings the covariance's entries are off."""
    sensitivity: float
    """How much the variance in any direction magnifies an error in the graph."""

    def density(self, points: Array) -> Array:
        """Return the density at each row x, as 0 below 1e-300.

        It is exp(−½·dᵀΣ⁻¹d)/√det(2πΣ) with d = x − mean.
        """
        arithmetic, offsets = self.arithmetic, _offsets(self.arithmetic, points, self.mean)
        inverse = balanced_inverse(arithmetic, self.covariance)
        squares = (arithmetic.matmul(offsets, inverse) * offsets).sum(axis=1)
        logs = -(squares + _log_det(arithmetic, self.covariance * (2 * arithmetic.pi))) / 2
        # An error in the covariance moves the exponent in proportion; one in d, by its slope.
        depth = 1 + arithmetic.to_float(squares).clip(0, _DEEPEST).max(initial=0)
        sharpness = arithmetic.to_float(arithmetic.sqrt(inverse.diagonal())) * math.sqrt(depth)
        of_mean = abs(arithmetic.to_float(self.mean)) @ sharpness
        of_points = (abs(points) @ sharpness).max(initial=0)
        of_inverse = self.loss * _conditioning(arithmetic, self.covariance, inverse)
        arithmetic.ledger.note_analysis(depth * self.sensitivity + of_mean)
        arithmetic.ledger.note_method(depth * of_inverse + of_points)
        return _exp(arithmetic, logs)


def marginal(state: State, quadratures: Sequence[Quadrature]) -> Gaussian:
    """Return the Wigner function integrated over all other quadratures."""
    arithmetic, count = state.arithmetic, len(quadratures)
    check_limit("dense", count // 2, "modes in one dense matrix")
    check_limit("values", 4 * count * len(state.whole), "entries in dense work")
    rows = state.rows_of(np.array([mode for _, mode in quadratures], int))
    sides = np.array(["qp".index(letter) for letter, _ in quadratures], int)
    picks = arithmetic.zeros(2, len(state.whole), count)
    picks[sides, rows, np.arange(count)] = 1
    mean = arithmetic.zeros(count) if state.means is None else state.means[rows, sides]
    covariance, ledger = state.moments.covariance(*picks), arithmetic.ledger
    loss = max(ledger.analysis_loss, ledger.method_loss)
    # The ledger learns of the narrow directions when it sees their variances worked out.
    uncorrelated = arithmetic.inverse(arithmetic.cholesky(covariance)).T
    state.moments.covariance(*(arithmetic.matmul(side, uncorrelated) for side in picks))
    return Gaussian(arithmetic, mean, covariance * state.scale, loss, ledger.analysis_loss)


def wigner(state: State, modes: Array, points: Array) -> Array:
    """Return the Wigner function of these modes at each row q1…qn, p1…pn."""
    quadratures = [Quadrature(letter, mode) for letter in "qp" for mode in modes.tolist()]
    return marginal(state, quadratures).density(points)


def wavefunction(state: State, points: Array) -> Array:
    """Return the position wavefunction of a pure state at each row q.

    It is (det U/πᴺ)^¼·exp(i·dᵀZd/2 + i·⟨p⟩ᵀd) with d = q − ⟨q⟩.
    """
    state.require_pure("a wavefunction")
    check_limit("dense", len(state.modes), "modes in one dense matrix")
    arithmetic, z = state.arithmetic, state.z.dense()
    q, p = arithmetic.zeros(2, len(z)) if state.means is None else state.means.T
    offsets, U = _offsets(arithmetic, points, q), arithmetic.imag(z)
    phases = ((arithmetic.matmul(offsets, z) / 2 + p) * offsets).sum(axis=1)
    logs = phases * arithmetic.i + _log_det(arithmetic, U / arithmetic.pi) / 4
    d, q, p, weights = (sizes(arithmetic, x) for x in (offsets, q, p, z))
    terms = ((d @ weights + p) * (abs(points) + q)).sum(axis=1).max(initial=1)
    arithmetic.ledger.note_analysis(
        terms + _conditioning(arithmetic, U, balanced_inverse(arithmetic, U))
    )
    return _exp(arithmetic, logs)


def _offsets(arithmetic: Arithmetic, points: Array, centre: Array) -> Array:
    arithmetic.ledger.spend(10 * points.size)
    return np.asarray(arithmetic.tidy(arithmetic.lift(points) - centre))


def _log_det(arithmetic: Arithmetic, matrix: Array) -> Scalar:
    logs = arithmetic.apply("log", arithmetic.cholesky(matrix).diagonal())
    return 2 * arithmetic.lift(logs.sum())


def _conditioning(arithmetic: Arithmetic, matrix: Array, inverse: Array) -> float:
    """By how many roundings the logarithm of the determinant can be off."""
    return float(abs(arithmetic.to_float(matrix.diagonal() * inverse.diagonal())).sum())


def _exp(arithmetic: Arithmetic, logs: Array) -> Array:
    values, held = np.zeros_like(logs), arithmetic.to_float(logs) > _LOG_OF_LEAST
    values[held] = arithmetic.apply("exp", logs[held])
    return values
