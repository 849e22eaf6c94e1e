"""Graphs from covariance matrices. Here M is dense, in xxpp order, and the vacuum has M = I."""

from typing import NamedTuple

import numpy as np

from cvg.engine.projectors import projector_factor
from cvg.numbers.base import Arithmetic, Array
from cvg.numbers.solve import balanced_inverse

_DOUBLE_RESIDUE = 2e-15
_NEGLIGIBLE = 1e-11
"""A change to the state, against its own fluctuations, that no result shows."""


def turned(X: Array) -> Array:
    """Ω·X"""
    half = len(X) // 2
    return np.concatenate([X[half:], -X[:half]])


def condition(arithmetic: Arithmetic, M: Array) -> float:
    """Of a positive matrix, once its diagonal is scaled to 1; infinite if doubles cannot tell."""
    doubles = arithmetic.to_float(M)
    scale = np.sqrt(abs(doubles.diagonal()))
    values = np.linalg.eigvalsh(doubles / scale / scale[:, None])
    if values[0] > 1e-13 or not arithmetic.exceeds_doubles:
        return float(values[-1] / values[0]) if values[0] > 0 else np.inf
    inverse = abs(arithmetic.to_float(balanced_inverse(arithmetic, M)))
    return float(values[-1] * (inverse * scale * scale[:, None]).sum(axis=0).max())


def graph_of(arithmetic: Arithmetic, qq: Array, qp: Array) -> Array:
    """Z = qq⁻¹·(qp + i), from two blocks of a pure covariance."""
    U = balanced_inverse(arithmetic, qq)
    V = arithmetic.matmul(U, qp)
    V, U = ((part + part.T) / 2 for part in (V, U))
    if arithmetic.rounds:
        spread = np.sqrt(abs(arithmetic.to_float(qq.diagonal())))
        sizes = [abs(arithmetic.to_float(part)) * spread * spread[:, None] for part in (V, U)]
        loss = condition(arithmetic, qq) * max(sizes[0].max(), 1)
        arithmetic.ledger.note_fold(loss)
        # Covariances come from files of doubles, whose rounding would join every pair of nodes.
        residue = min(_NEGLIGIBLE, _DOUBLE_RESIDUE * loss * len(qq))
        V, U = np.where(sizes[0] < residue, 0, V), np.where(sizes[1] < residue, 0, U)
    return np.asarray(arithmetic.tidy(V + arithmetic.i * U))


def pure_graph(arithmetic: Arithmetic, P: Array) -> Array:
    """Return the graph of the pure covariance P."""
    size = len(P) // 2
    return graph_of(arithmetic, P[:size, :size], P[:size, size:])


def is_exactly_pure(arithmetic: Arithmetic, M: Array) -> bool:
    """Whether M·Ω·M = Ω, as far as the arithmetic can tell."""
    miss = arithmetic.tidy(arithmetic.matmul(M, turned(M)) - turned(arithmetic.eye(len(M))))
    if not arithmetic.rounds:
        return arithmetic.vanishes(miss)
    spread = np.sqrt(abs(arithmetic.to_float(M.diagonal())))
    terms = np.outer(spread, spread) * (spread @ np.roll(spread, len(M) // 2))
    return bool((abs(arithmetic.in_roundings(miss)) <= 16 * terms).all())


def pure_beside(arithmetic: Arithmetic, M: Array) -> Array:
    """The pure covariance with the same ⟨aa⟩ as M, which need not even be positive.

    A pure P has the inverse Ω·P·Ωᵀ, so B = (P − P⁻¹)/2 is linear in P, and P = B + √(I + B²).
    No error in M is magnified, as it would be in Williamson's pure part.
    """
    b, vectors = arithmetic.eigh(arithmetic.tidy((M - turned(turned(M).T)) / 2))
    larger = abs(b) + arithmetic.sqrt(1 + b * b)
    values = arithmetic.tidy(np.where(b > 0, larger, 1 / larger))
    return arithmetic.matmul(vectors * values, vectors.T)


class Williamson(NamedTuple):
    """M = F·diag(ν)·Fᵀ, where F·Fᵀ is pure. Each ν stands twice, and the vacuum has 1."""

    F: Array
    nu: Array
    J: Array
    """FᵀΩF, which pairs each column of F with those of the same ν."""
    loss: float


def williamson(arithmetic: Arithmetic, M: Array) -> Williamson:
    """With M = L·Lᵀ, the ν are the singular values of LᵀΩL."""
    dot, lower = arithmetic.matmul, arithmetic.cholesky(M)
    A = dot(lower.T, turned(lower))
    squares, vectors = arithmetic.eigh(dot(A.T, A))
    nu = arithmetic.sqrt(squares)
    F = arithmetic.tidy(dot(lower, vectors) / arithmetic.sqrt(nu))
    loss = max(condition(arithmetic, M), float(arithmetic.to_float(squares[-1] / squares[0])))
    return Williamson(F, nu, dot(F.T, turned(F)), loss)


def mixed_graphs(arithmetic: Arithmetic, form: Williamson) -> tuple[Array, Array]:
    """The graph of the pure part, and that of a purification with a node for each ν > 1."""
    arithmetic.ledger.note_fold(form.loss)
    dot, size = arithmetic.matmul, len(form.F) // 2
    excess = arithmetic.to_float(form.nu - 1)[::2]
    cold = 2 * int((excess < min(_NEGLIGIBLE, _DOUBLE_RESIDUE * form.loss * size)).sum())
    z = pure_graph(arithmetic, dot(form.F, form.F.T))
    if cold == 2 * size:
        return z, z
    nu, F_q = np.concatenate([arithmetic.zeros(cold) + 1, form.nu[cold:]]), form.F[:size]
    own = dot(F_q * nu, form.F.T)
    # Each warm normal mode is half of a two-mode squeezed state with cosh 2r = ν.
    warm, count = nu[cold:], size - cold // 2
    pairing = arithmetic.eye(2 * count) - arithmetic.i * form.J[cold:, cold:]
    pairs, pivots = projector_factor(arithmetic, pairing, count)
    q, p = arithmetic.real(pairs), arithmetic.imag(pairs)
    shared = form.F[:, cold:] * arithmetic.sqrt((warm - 1) * (warm + 1))
    with_q, with_p = dot(shared, q), -dot(shared[:size], p)
    qq = np.block([[own[:, :size], with_q[:size]], [with_q[:size].T, np.diag(warm[pivots])]])
    qp = np.block([[own[:, size:], with_p], [with_q[size:].T, arithmetic.zeros(count, count)]])
    return z, graph_of(arithmetic, qq, qp)
