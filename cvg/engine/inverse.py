"""Products and the inverse of the small matrices in a gate's rule, without their residue."""

from typing import TypeAlias

from cvg.engine.residue import Sums
from cvg.numbers.base import Arithmetic, Scalar

Small: TypeAlias = list[list[Scalar]]
"""A matrix with few columns, as a list of its rows."""

_ROUNDS = 4


def transposed(matrix: Small) -> Small:
    """Return its columns."""
    return [list(column) for column in zip(*matrix, strict=True)]


def product(sums: Sums, left: Small, right: Small, start: Small | None = None) -> Small:
    """Return start + left·right."""
    columns = transposed(right)
    return [
        [sums.dot(row, c, start[a][b] if start else 0)[0] for b, c in enumerate(columns)]
        for a, row in enumerate(left)
    ]


def inverse(arithmetic: Arithmetic, sums: Sums, matrix: Small, roots: list[float]) -> Small:
    """Return the inverse of A + B·T, whose targets have these √U_jj."""
    one: Small = [[int(a == b) for b in range(len(matrix))] for a in range(len(matrix))]
    J = _by_gauss_jordan(arithmetic, sums, matrix, one, roots)
    for _ in range(_ROUNDS * (arithmetic.rounds and len(matrix) > 1)):  # to mend the small entries
        left = product(sums, [[-x for x in row] for row in matrix], J, one)
        if all(x == 0 for row in left for x in row):
            break
        J = product(sums, J, left, J)
    return J


def _by_gauss_jordan(
    arithmetic: Arithmetic, sums: Sums, matrix: Small, one: Small, roots: list[float]
) -> Small:
    """Each row is judged as it would be if squeezers had made every U_jj 1, and its largest entry
    were 1."""
    size, rows = len(matrix), [row + unit for row, unit in zip(matrix, one, strict=True)]
    scales = [
        max(abs(sums.rough(x)) / (root or 1) for x, root in zip(row, roots, strict=True)) or 1
        for row in matrix
    ]
    for c in range(size):
        sizes = [
            (row[c] != 0, abs(sums.rough(row[c])) / s) for row, s in zip(rows, scales, strict=True)
        ]
        best = max(range(c, size), key=sizes.__getitem__)
        rows[c], rows[best], scales[best] = rows[best], rows[c], scales[c]
        pivot = rows[c] = product(sums, [[arithmetic.divide(1, rows[c][c])]], [rows[c]])[0]
        rows = [r if r is pivot else product(sums, [[-r[c]]], [pivot], [r])[0] for r in rows]
    return [row[size:] for row in rows]
