"""The rule of `graph.py` for a gate on many modes, as products of sparse or dense matrices."""

from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from cvg.engine.backends import GraphLike
from cvg.engine.preparations import with_vacuum
from cvg.engine.probes import kicks
from cvg.engine.residue import without_residue
from cvg.limits import check_limit
from cvg.numbers.base import Arithmetic, Array
from cvg.numbers.blocks import block
from cvg.numbers.sparse import Sparse
from cvg.numbers.structure import map_components

M = TypeVar("M", Sparse, Array)
_ALIKE = 32
"""Targets whose √U_jj are within this factor need no scaling."""
_ROUNDS = 3


class _Parts(NamedTuple, Generic[M]):
    """The gate [[A, B], [C, D]], and the graph [[T, Rᵀ], [R, W]] of its targets and neighbours."""

    A: M
    B: M
    C: M
    D: M
    T: M
    R: M
    W: M


def transform(arithmetic: Arithmetic, graph: GraphLike, S: Sparse, modes: Array) -> None:
    """Apply a symplectic matrix. Beyond these modes it acts on fresh vacuum, as a channel does."""
    nodes, k = graph.window(modes, False), len(S) // 2
    z, w, ancillas = graph.read_exactly(nodes), graph.read_probes(nodes), k - len(modes)
    if ancillas:
        order = np.insert(np.arange(len(nodes)), len(modes), len(nodes) + np.arange(ancillas))
        z = with_vacuum(arithmetic, z, ancillas)[order, order]
        nodes, w = np.pad(nodes, (0, ancillas))[order], np.pad(w, ((0, ancillas), (0, 0)))[order]
    arithmetic.ledger.spend(20 * len(z.values))
    parts = [S[:k, :k], S[:k, k:], S[k:, :k], S[k:, k:], z[:k, :k], z[k:, :k], z[k:, k:]]
    is_linear = not len(parts[1].values)
    if max(len(z.values), len(S.values) // 4) * 8 >= len(z) ** 2:
        check_limit("dense", len(z), "modes in one dense block")
        z, J = _by_the_rule(arithmetic, _Parts(*(part.dense() for part in parts)), is_linear)
    else:
        z, J = _by_the_rule(arithmetic, _Parts(*parts), is_linear)
    if arithmetic.rounds:
        loops = abs(arithmetic.to_complex(z.diagonal()).imag)
        doubles = [part.with_values(arithmetic.to_complex(part.values)) for part in (*parts, J)]
        terms = _follow_errors(w, _Parts(*doubles[:-1]), doubles[-1], np.sqrt(loops), graph.steps)
        z = without_residue(arithmetic, z, terms, loops)
    graph.write(nodes, z, w)


def _by_the_rule(
    arithmetic: Arithmetic, parts: _Parts[M], is_linear: bool
) -> tuple[Sparse, Sparse]:
    """The new graph, and J."""
    dot, (A, B, C, D, T, R, W) = arithmetic.product, parts
    J = D.T if is_linear else _inverse(arithmetic, A + dot(B, T), T)
    RJ = dot(R, J)
    W = W if is_linear else W - dot(dot(RJ, B), R.T)
    z = block([[dot(C + dot(D, T), J), RJ.T], [RJ, W]])
    return _sparse((z + z.T) * arithmetic.divide(1, 2)).map(arithmetic.tidy), _sparse(J)


def _inverse(arithmetic: Arithmetic, matrix: M, T: M) -> M:
    """Where the U_jj differ widely, pivots are chosen as if squeezers had made them all 1."""
    roots = np.sqrt(abs(arithmetic.to_complex(T.diagonal()).imag)) if arithmetic.rounds else None
    if roots is None or roots.max() < _ALIKE * roots.min():
        if isinstance(matrix, Sparse):
            return map_components(matrix.map(arithmetic.tidy), arithmetic.inverse)
        return arithmetic.inverse(arithmetic.tidy(matrix))
    columns = Sparse.from_diagonal(_inverse_powers(arithmetic, roots))
    scaled = arithmetic.product(_sparse(matrix), columns).map(arithmetic.tidy)
    J = arithmetic.product(columns, map_components(scaled, partial(_refined_inverse, arithmetic)))
    return J if isinstance(matrix, Sparse) else J.dense()


def _refined_inverse(arithmetic: Arithmetic, matrices: Array) -> Array:
    """With each row scaled to 1. Each round of refinement mends smaller entries."""
    rows = _inverse_powers(arithmetic, abs(arithmetic.to_complex(matrices)).max(axis=-1))
    dot, scaled = arithmetic.matmul, matrices * rows[..., None]
    J, one = arithmetic.inverse(scaled), arithmetic.eye(matrices.shape[-1])
    for _ in range(_ROUNDS):
        J = arithmetic.tidy(J + dot(J, one - dot(scaled, J)))
    return np.asarray(arithmetic.tidy(J * rows[..., None, :]))


def _inverse_powers(arithmetic: Arithmetic, sizes: Array) -> Array:
    return arithmetic.lift(2.0 ** -np.frexp(sizes)[1])


def _sparse(matrix: Sparse | Array) -> Sparse:
    return matrix if isinstance(matrix, Sparse) else Sparse.from_dense(matrix)


def _follow_errors(w: Array, parts: _Parts[Sparse], J: Sparse, roots: Array, start: int) -> Array:
    """Carry the probes through the gate, and return the size of the terms in each node's row.

    Those are the rule on absolute values, applied to the vector of the 1/√U_jj afterwards.
    """
    k, (_, B, C, D, T, R, W) = len(J), parts
    if len(B.values):  # an inverse is exact for a slightly different T
        own = np.sqrt(abs(T.diagonal().imag))
        w[:k] += kicks(own * (abs(T) @ (1 / own)), start)
        w[k:] -= R @ (J @ (B @ w[:k]))
    w[:k] = J.transposed_times(w[:k])
    B, C, D, T, R, W, J = map(abs, (B, C, D, T, R, W, J))
    Jx, back = J @ (1 / roots[:k]), R.transposed_times(1 / roots[k:])
    targets = C @ Jx + D @ (T @ Jx) + J.transposed_times(back)
    terms = roots * np.concatenate([targets, W @ (1 / roots[k:]) + R @ (Jx + J @ (B @ back))])
    w += kicks(terms, start + k)
    return terms


def moved_means(arithmetic: Arithmetic, S: Sparse, x: Array, errors: Array) -> tuple[Array, Array]:
    """Return S·x and its probe. Rows and columns of S for the environment are left out."""
    own = np.arange(len(S)).reshape(2, -1)[:, : len(x) // 2].ravel()
    S = S[own, own]
    if arithmetic.rounds:
        doubles = S.with_values(arithmetic.to_float(S.values))
        sizes = abs(arithmetic.to_float(x)).reshape(len(x), -1)[:, 0]
        errors = doubles @ errors + kicks((abs(doubles) @ sizes) ** 2)[:, 0]
    return arithmetic.tidy(S @ x), errors
