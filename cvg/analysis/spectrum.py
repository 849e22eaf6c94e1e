"""Symplectic spectra. Across a cut, a pure state is a set of two-mode squeezed pairs.

A pair of squeezing r has the eigenvalue σ = ½·cosh 2r. The work is done on its excess
4σ² − 1 = sinh² 2r, which keeps its digits when the entanglement is weak.
"""

import numpy as np

from cvg.analysis import few_modes
from cvg.analysis.boundary import NO_LOSS, Loss, boundary
from cvg.analysis.definite import factors, whitening
from cvg.analysis.parts import pieces
from cvg.engine.moments import Moments
from cvg.engine.state import State
from cvg.limits import check_limit
from cvg.numbers.base import Arithmetic, Array
from cvg.numbers.ledger import worst_ratio
from cvg.numbers.solve import solver
from cvg.numbers.sparse import Sparse
from cvg.numbers.structure import components

_LOPSIDED = 16
"""Nodes on the larger side of a boundary from which it pays to use only as many as are needed."""


def eigenvalues(state: State, modes: Array) -> Array:
    """Return the symplectic eigenvalues of these modes, largest first; the vacuum has ½."""
    return sigma(state.arithmetic, true_excess(state, modes))


def true_excess(state: State, modes: Array) -> Array:
    """Return the excess 4σ² − 1 of each symplectic eigenvalue of these modes, largest first."""
    quick = few_modes.excess(state, modes)
    return scaled(state, excess_of_cut(state, modes)) if quick is None else quick


def sigma(arithmetic: Arithmetic, excess: Array) -> Array:
    """Return the symplectic eigenvalues σ that have the excess 4σ² − 1."""
    return np.asarray(arithmetic.sqrt(1 + excess) * arithmetic.divide(1, 2))


def scaled(state: State, excess: Array) -> Array:
    """Return the excess once the covariance is multiplied by κ."""
    kappa = state.scale
    return np.asarray(excess * (kappa * kappa) + (kappa - 1) * (kappa + 1))


def excess_of_each(state: State) -> Array:
    """Return the excess 4σ² − 1 of every mode against all other nodes of `state.whole`."""
    return _of_nodes(state.moments, np.arange(len(state.modes)))


def excess_of_cut(state: State, modes: Array) -> Array:
    """Return that of `true_excess` for the graph `state.whole`, without its factor κ."""
    arithmetic, wide = state.arithmetic, state.arithmetic.for_cuts
    arithmetic.ledger.has_cuts = True
    if wide is not None:
        with wide.separate_ledger() as own:
            cut = state.exact_cut(modes, wide)
            excess = cut and _of_cut(wide, *cut, len(modes))
        if excess is not None:
            arithmetic.ledger.note_method(arithmetic.in_own_roundings(own.loss, wide) + 1)
            return wide.to_float(excess)
    return _of_cut(arithmetic, *state.cut(modes), len(modes))


def _of_cut(arithmetic: Arithmetic, whole: Sparse, side: Array, count: int) -> Array:
    z, chosen, loss = boundary(arithmetic, whole, side)
    root = components(z)
    near, far = (np.bincount(root[side], minlength=len(z))[root] for side in (chosen, ~chosen))
    # A node that is alone on its side of a component has that component's only pair.
    alone = np.flatnonzero(np.where(near == 1, chosen, ~chosen & (far == 1)))
    parts = [_of_nodes(Moments(arithmetic, z), alone, loss)]
    for piece, nodes in pieces(z, np.flatnonzero((near > 1) & (far > 1)), root):
        parts.append(_of_piece(arithmetic, piece, chosen[nodes], loss))
    found = np.concatenate(parts)
    found = found[np.argsort(-arithmetic.to_float(found), kind="stable")]
    return np.concatenate([found, arithmetic.zeros(count - len(found))])


def _of_nodes(moments: Moments, nodes: Array, loss: Loss = NO_LOSS) -> Array:
    """With X = U⁻¹ and w the node's edges, the excess is X_jj·wᴴXw − |(Xw)_j|²."""
    arithmetic = moments.arithmetic
    rows = (part[nodes, :] for part in (moments.V, moments.U))
    forms = moments.forms(nodes, *(part.where(part.columns != nodes[part.rows]) for part in rows))
    of_V, of_U = (forms.diagonal * square for square in forms.squares)
    less_V, less_U = (cross * cross for cross in forms.crosses)
    if arithmetic.rounds:  # U's share is also X_jj·U_jj − 1, which cancels less where it is large
        product = forms.diagonal * moments.U.diagonal()[nodes]
        is_large = arithmetic.to_float(product) > 2
        of_U, less_U = np.where(is_large, product, of_U), np.where(is_large, 1, less_U)
    excess = arithmetic.tidy(of_V + of_U - less_V - less_U)
    cancelled = worst_ratio(arithmetic.to_float(of_V + of_U), arithmetic.to_float(excess))
    loss.note(arithmetic.ledger, forms.conditioning)
    arithmetic.ledger.note_method(cancelled * forms.conditioning)
    return np.asarray(excess)


def _of_piece(arithmetic: Arithmetic, z: Sparse, chosen: Array, loss: Loss) -> Array:
    """Each side is first made the vacuum, which leaves the edges P + iQ between them."""
    near, far = sorted((np.flatnonzero(chosen), np.flatnonzero(~chosen)), key=len)
    check_limit("dense", len(near), "modes on one side of the cut's boundary")
    check_limit("values", 4 * len(near) * len(far), "entries in dense work")
    edges, (U_near, U_far) = z[near, far], (z[x, x].map(arithmetic.imag) for x in (near, far))
    parts = np.vstack([edges.map(part).dense() for part in (arithmetic.real, arithmetic.imag)])
    parts, far_loss = _far_side_as_vacuum(arithmetic, parts, U_far)
    P, Q = np.split(parts, 2)
    (P, Q), near_loss = _as_vacuum(arithmetic, U_near, P, Q)
    sinh, edge_loss = _of_edges(arithmetic, P, Q)
    sizes, conditioning = arithmetic.to_float(sinh), Moments(arithmetic, z).conditioning
    # Each sinh 2r is off by roundings of the largest, which σ feels most where sinh 2r is 1.
    # Imaginary edges give each tanh 2r instead, and none of those is large.
    spread = 1 + sizes[0] * (sizes / (1 + sizes**2)).max() if _has_any(P) else 4
    loss.note(arithmetic.ledger, max(conditioning, near_loss, far_loss))
    arithmetic.ledger.note_method(max(near_loss, far_loss, edge_loss) * spread)
    return np.asarray(sinh * sinh)


def _as_vacuum(arithmetic: Arithmetic, U: Sparse, *edges: Array) -> tuple[list[Array], float]:
    """The edges, a row for each node of one side, after a gate that turns its U into I."""
    if U.is_diagonal:
        scale = 1 / arithmetic.sqrt(U.values)[:, None]
        return [part * scale if _has_any(part) else part for part in edges], 1.0
    check_limit("dense", len(U), "modes on one side of the cut's boundary")
    root, loss = whitening(arithmetic, U.dense())
    return [arithmetic.matmul(root, part) if _has_any(part) else part for part in edges], loss


def _far_side_as_vacuum(arithmetic: Arithmetic, edges: Array, U: Sparse) -> tuple[Array, float]:
    """The same with a column for each node. Few rows need only as many of those nodes."""
    if len(U) > max(2 * len(edges), _LOPSIDED):
        return _fewest_columns(arithmetic, edges, U)
    halves, loss = _as_vacuum(arithmetic, U, *np.split(edges.T, 2, axis=1))
    return np.hstack(halves).T, loss


def _fewest_columns(arithmetic: Arithmetic, edges: Array, U: Sparse) -> tuple[Array, float]:
    """Gram–Schmidt in the product xᵀU⁻¹y, which gives a square L with L·Lᵀ = edges·U⁻¹·edgesᵀ."""
    solve, loops = solver(arithmetic, U), arithmetic.to_float(U.diagonal())
    rest, lower, loss = edges.copy(), arithmetic.zeros(len(edges), len(edges)), 1.0
    sizes = (abs(arithmetic.to_float(edges)) / np.sqrt(loops)).max(axis=1)
    for j, row in enumerate(rest):
        if (abs(arithmetic.in_roundings(row)) / np.sqrt(loops)).max() <= sizes[j]:
            continue  # the rows before it have left only rounding
        arithmetic.ledger.spend(3 * len(U.values) + 2 * rest[j:].size)
        image = arithmetic.tidy(solve(row))
        image = arithmetic.tidy(image + solve(row - U @ image))
        products = arithmetic.tidy(rest[j:] @ image)
        terms = loops @ arithmetic.to_float(image) ** 2
        loss = max(loss, worst_ratio(terms, arithmetic.to_float(products[0])))
        lower[j:, j] = products / arithmetic.sqrt(products[0])
        rest[j + 1 :] = arithmetic.tidy(rest[j + 1 :] - np.outer(products[1:] / products[0], row))
    return arithmetic.tidy(lower), loss


def _of_edges(arithmetic: Arithmetic, P: Array, Q: Array) -> tuple[Array, float]:
    """sinh 2r of each pair, and the loss of the method."""
    if not _has_any(Q):
        return arithmetic.singular_values(P), 1.0
    if not _has_any(P):
        tanh = arithmetic.singular_values(Q)
        loss = worst_ratio(1.0, arithmetic.to_float(1 - tanh[0]))
        return tanh / arithmetic.sqrt((1 - tanh) * (1 + tanh)), loss
    return _of_complex_edges(arithmetic, P, Q)


def _of_complex_edges(arithmetic: Arithmetic, P: Array, Q: Array) -> tuple[Array, float]:
    """With Σ_A = L_A·L_Aᵀ, each sinh 2r is twice a singular value of 2·L_Aᵀ·Ω·Σ_AB·L_B⁻ᵀ."""
    (m, n), dot = P.shape, arithmetic.matmul
    check_limit("dense", 2 * (m + n), "quadratures on the cut's boundary")
    V = np.block([[arithmetic.zeros(m, m), P], [P.T, arithmetic.zeros(n, n)]])
    U = np.block([[arithmetic.eye(m), Q], [Q.T, arithmetic.eye(n)]])
    root, loss = whitening(arithmetic, U)
    half = np.concatenate([root, dot(root, V)], axis=1)
    twice = dot(half.T, half)
    twice[m + n :, m + n :] += U
    a, b = np.r_[:m, m + n : 2 * m + n], np.r_[m : m + n, 2 * m + n : 2 * (m + n)]
    lower, _, left_loss = factors(arithmetic, twice[np.ix_(a, a)])
    right, right_loss = whitening(arithmetic, twice[np.ix_(b, b)])
    shared = dot(twice[np.ix_(a, b)], right.T)
    values = arithmetic.singular_values(dot(lower.T, np.concatenate([shared[m:], -shared[:m]])))
    return values[::2], max(loss, left_loss, right_loss)


def _has_any(edges: Array) -> bool:
    return bool((edges != 0).any())
