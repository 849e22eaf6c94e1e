"""P·X⁻¹ where that is symmetric, in a fraction of the time if X has only a band above its diagonal.

A time-domain circuit gives such an X, since no pulse reaches much earlier ones.
"""

import numpy as np

from cvg.numbers.base import Arithmetic, Array

_FAINT = 1e-100
"""Smaller entries cannot matter, and would lead to slow subnormal numbers."""
_BLOCK = 64


def symmetric_quotient(arithmetic: Arithmetic, X: Array, P: Array, more: Array) -> Array:
    """Turn P into P·X⁻¹, and return more·X⁻¹. X is overwritten.

    Each column of X and P together must be of about unit size.
    """
    size, dot, ends = len(X), arithmetic.matmul, [len(X)]
    if not arithmetic.exceeds_doubles:
        for start in range(0, size, _BLOCK):  # a few rows at a time, which stay in the cache
            for parts in (M[start : start + _BLOCK].view(float) for M in (X, P)):
                parts[abs(parts) < _FAINT] = 0
        ends = _make_block_triangular(X, P, more)
    blocks = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
    for block in reversed(blocks):  # only the rows down to the diagonal
        end = block.stop
        rows = np.vstack([P[:end, block], more[:, block]])
        if end < size:
            rows[:end] -= dot(P[:end, end:], X[end:, block])
            rows[end:] -= dot(more[:, end:], X[end:, block])
        rows = arithmetic.solve(X[block, block].T, rows.T).T
        P[:end, block], more[:, block] = rows[:end], rows[end:]
    for block in blocks:
        P[block, : block.start] = P[: block.start, block].T
        P[block, block] = arithmetic.tidy((P[block, block] + P[block, block].T) / 2)
    return more


def _make_block_triangular(X: Array, P: Array, more: Array) -> list[int]:
    """Combine the columns of all three alike, and return the end of each block."""
    size = len(X)
    reaches = np.maximum.accumulate(size - (X != 0)[:, ::-1].argmax(axis=1))
    ends = list(range(_BLOCK, size, _BLOCK))
    for index, end in enumerate(ends):
        start, reach = end - _BLOCK, max(reaches[end - 1], end)
        if 2 * (reach - start) > size - start:  # the rest is as good as dense
            return [*ends[:index], size]
        order = _pivot_order(X[start:end, start:reach].copy())
        moved = np.flatnonzero(order != np.arange(len(order)))
        for rows in X[start:], P, more:
            rows[:, start + moved] = rows[:, start + order[moved]]
        shares = np.linalg.solve(X[start:end, start:end], X[start:end, end:reach])
        shares[abs(shares) < _FAINT] = 0
        for rows in X[end:], P, more:
            rows[:, end:reach] -= rows[:, start:end] @ shares
    return [*ends, size]


def _pivot_order(rows: Array) -> Array:
    """The order in which Gaussian elimination with partial pivoting takes the columns."""
    order = np.arange(rows.shape[1])
    for j in range(len(rows)):
        if k := int(abs(rows[j, j:]).argmax()):
            order[[j, j + k]], rows[j:, [j, j + k]] = order[[j + k, j]], rows[j:, [j + k, j]]
        rows[j + 1 :, j + 1 :] -= rows[j + 1 :, j, None] * (rows[j, j + 1 :] / rows[j, j])
    return order
