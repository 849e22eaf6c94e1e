"""Linear systems with a sparse matrix, which never form an inverse that would be dense."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cvg.limits import check_limit
from cvg.numbers.base import Arithmetic, Array
from cvg.numbers.sparse import Sparse
from cvg.numbers.structure import component_sizes, components, dissect, map_components

_LEAF = 96


def balanced_inverse(arithmetic: Arithmetic, matrices: Array) -> Array:
    """Invert symmetric matrices whose diagonal entries may differ by many orders of magnitude.

    Those would mislead the pivoting, so each is first scaled towards 1 by a power of 256.
    """
    if not arithmetic.rounds:
        return arithmetic.inverse(matrices)
    _, exponents = np.frexp(abs(arithmetic.to_complex(matrices.diagonal(0, -2, -1))))
    if not (powers := np.round(exponents / 16)).any():
        return arithmetic.inverse(matrices)
    scales = arithmetic.lift(256.0**-powers)
    rows, columns = scales[..., :, None], scales[..., None, :]
    return np.asarray(arithmetic.inverse(matrices * rows * columns) * rows * columns)


def block_inverse(arithmetic: Arithmetic, matrix: Sparse, may_fill: bool = True) -> Sparse | None:
    """Return the inverse, if the matrix falls into components so small or full that it is cheap."""
    if matrix.is_diagonal:
        return matrix.with_values(arithmetic.inverse(matrix.values[:, None, None]).ravel())
    root = components(matrix)
    entries = component_sizes(root).sum()
    if entries > (max(16 * len(matrix.values), 500**2) if may_fill else 2 * len(matrix.values)):
        return None
    return map_components(matrix, partial(balanced_inverse, arithmetic), root)


def solver(arithmetic: Arithmetic, matrix: Sparse) -> Callable[[Array], Array]:
    """Return a function from b to matrix⁻¹·b that keeps its factorisation between calls."""
    inverse = block_inverse(arithmetic, matrix)
    if inverse is not None:
        return inverse.__matmul__
    if matrix.values.dtype == object:
        return _Fronts(arithmetic, matrix, matrix).solve
    from scipy.sparse.linalg import splu

    try:
        factors = splu(
            matrix.to_scipy().tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0 if matrix.values.dtype.kind == "f" else 0.01,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None
    arithmetic.ledger.spend(factors.nnz * _LEAF)
    solve: Callable[[Array], Array] = factors.solve
    return solve


def is_positive_definite(arithmetic: Arithmetic, matrix: Sparse) -> bool:
    """Return whether a real symmetric matrix is positive definite; symbols at their defaults."""
    doubles = matrix.with_values(arithmetic.to_float(matrix.values))
    if (2 * doubles.diagonal() > abs(doubles).row_sums() * (1 + 1e-12)).all():
        return True
    if not arithmetic.rounds:  # judged at the parameters' defaults
        return bool(np.linalg.eigvalsh(doubles.dense()).min() > 0)
    try:
        _Fronts(
            arithmetic, matrix, matrix.pattern() + Sparse.from_diagonal(np.ones(len(matrix))), True
        )
    except np.linalg.LinAlgError:
        return False
    return True


def selected_inverse(arithmetic: Arithmetic, matrix: Sparse, columns: Sparse) -> Sparse:
    """Return some entries of the inverse X of a positive definite matrix.

    They suffice for xᵀ·X·y with any x and y that vanish outside the entries held in one column of
    `columns`.
    """
    inverse = block_inverse(arithmetic, matrix)
    if inverse is not None:
        return inverse
    wanted = columns.pattern() @ columns.pattern().T + matrix.pattern()
    return _Fronts(arithmetic, matrix, wanted).inverse_on_pattern()


class _Front(NamedTuple):
    """A block of eliminated nodes, first..last, and the later nodes that it was joined to."""

    first: int
    last: int
    rim: Array
    pivot_inverse: Array
    multipliers: Array

    @property
    def nodes(self) -> Array:
        return np.concatenate([np.arange(self.first, self.last), self.rim])


class _Fronts:
    """Block elimination of a matrix with symmetric pattern, in dense fronts (multifrontal)."""

    def __init__(
        self, arithmetic: Arithmetic, matrix: Sparse, pattern: Sparse, definite: bool = False
    ) -> None:
        """If `definite`, a matrix that is not positive definite raises LinAlgError."""
        self._arithmetic, self._definite = arithmetic, definite
        blocks = list(dissect(pattern, 12 if matrix.values.dtype == object else _LEAF))
        self._order = np.concatenate(blocks)
        self._owner = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
        self._pattern = pattern[self._order, self._order]
        self._fronts: list[_Front] = []
        matrix = matrix[self._order, self._order]
        updates: list[list[tuple[Array, Array]]] = [[] for _ in blocks]
        first = 0
        for block, waiting in zip(blocks, updates, strict=True):
            rim, update = self._eliminate(matrix, first, first + len(block), waiting)
            waiting.clear()
            if len(rim):
                updates[self._owner[rim[0]]].append((rim, update))
            first += len(block)

    def _eliminate(
        self, matrix: Sparse, first: int, last: int, updates: list[tuple[Array, Array]]
    ) -> tuple[Array, Array]:
        reach = [self._pattern[first:last, :].columns, *(rim for rim, _ in updates)]
        nodes = np.unique(np.concatenate(reach))
        nodes, size = nodes[nodes >= first], last - first
        check_limit("dense", len(nodes), "modes in one dense block")
        front = np.zeros((len(nodes), len(nodes)), matrix.values.dtype)
        own = matrix[first:last, :]
        own = own.where(own.columns >= first)
        columns = np.searchsorted(nodes, own.columns)
        front[own.rows, columns] = front[columns, own.rows] = own.values
        for rim, update in updates:
            places = np.searchsorted(nodes, rim)
            front[np.ix_(places, places)] += update
        dot = self._arithmetic.matmul
        if self._definite:
            self._arithmetic.cholesky(front[:size, :size])
        pivot_inverse = balanced_inverse(self._arithmetic, front[:size, :size])
        multipliers = dot(front[size:, :size], pivot_inverse)
        self._fronts.append(_Front(first, last, nodes[size:], pivot_inverse, multipliers))
        return nodes[size:], front[size:, size:] - dot(multipliers, front[:size, size:])

    def solve(self, right: Array) -> Array:
        x = right[self._order].astype(object)
        tidy = self._arithmetic.tidy
        for first, last, rim, _, multipliers in self._fronts:
            x[rim] = tidy(x[rim] - multipliers @ x[first:last])
        for first, last, rim, pivot_inverse, multipliers in reversed(self._fronts):
            x[first:last] = tidy(pivot_inverse @ x[first:last] - multipliers.T @ x[rim])
        return np.asarray(x[np.argsort(self._order)])

    def inverse_on_pattern(self) -> Sparse:
        """Takahashi's recurrence: the inverse on a front follows from that on the next one up."""
        dot = self._arithmetic.matmul
        parents = [self._owner[front.rim[0]] if len(front.rim) else -1 for front in self._fronts]
        waiting = Counter(parents)
        known: dict[int, tuple[Array, Array]] = {}  # kept while a front below still needs it
        rows = []
        for index, front in reversed(list(enumerate(self._fronts))):
            outer = front.multipliers[:, :0]
            if len(front.rim):
                parent = parents[index]
                waiting[parent] -= 1
                above, inverse = known[parent] if waiting[parent] else known.pop(parent)
                places = np.searchsorted(above, front.rim)
                outer = inverse[np.ix_(places, places)]
            side = -dot(outer, front.multipliers)
            inner = front.pivot_inverse - dot(front.multipliers.T, side)
            nodes, inverse = front.nodes, np.block([[inner, side.T], [side, outer]])
            if waiting[index]:
                known[index] = nodes, inverse
            own = self._pattern[front.first : front.last, :]
            own = own.where(own.columns >= own.rows + front.first)
            rows.append(own.with_values(inverse[own.rows, np.searchsorted(nodes, own.columns)]))
        upper = Sparse.stack(rows[::-1])
        back = np.argsort(self._order)
        return upper.join(upper.where(upper.rows != upper.columns).T)[back, back]
