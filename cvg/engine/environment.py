"""Keep the environment small. A gate on it alone changes nothing that can be seen.

A node whose edges are a real combination of others' can be merged into them, which adds no edge.
Otherwise many nodes are compressed at once, which joins all that they touch.
"""

import math

from cvg.engine.compression import compress
from cvg.engine.nodes import Nodes
from cvg.engine.residue import ROUNDINGS
from cvg.numbers.base import Scalar

_FEW_ENTRIES = 2**14
"""Enough for a dense piece of 64 modes."""


def inner_and_outer(graph: Nodes, nodes: list[int]) -> tuple[list[int], list[int]]:
    """Return those of the environment with no edge out of this list, and the others."""
    inside = set(nodes)
    inner = [node for node in nodes if node < 0 and graph.z[node].keys() <= inside]
    return inner, sorted(inside.difference(inner))


def shrink_pieces(graph: Nodes, fill: float) -> None:
    """Compress each connected piece with more environment than modes, if it is small, or if that
    multiplies its edges by at most `fill`."""
    waiting = {node for node in graph.z if node < 0}
    while waiting:
        piece = _reached_from(graph, _reached_from(graph, waiting.pop())[-1])
        waiting.difference_update(piece)
        inner, modes = [node for node in piece if node < 0], [node for node in piece if node > 0]
        entries = sum(len(graph.z[node]) - 1 for node in piece)
        if len(inner) > len(modes):
            compress(graph, inner, modes, max(fill * entries, _FEW_ENTRIES))


def _reached_from(graph: Nodes, start: int) -> list[int]:
    """Its connected piece, the nearest first."""
    piece, seen = [start], {start}
    for node in piece:
        piece += graph.z[node].keys() - seen
        seen.update(graph.z[node])
    return piece


def combination(graph: Nodes, inner: list[int], outer: list[int]) -> dict[int, Scalar]:
    """Return real shares of inner nodes, with which their edges to the outer ones add up to
    rounding; or none. The share that is largest against its node's self-loop is 1, and is last.

    By Gaussian elimination on a table whose rows are the parts of the edges, and then the shares.
    """
    arithmetic, rough, parts = graph.arithmetic, graph.sums.rough, 2 * len(outer)
    roots = {node: math.sqrt(abs(graph.rough_loop(node))) for node in inner + outer}
    if not (outer and all(0 < root < math.inf for root in roots.values())):
        return {}

    def scaled(row: list[Scalar]) -> list[float]:
        return [abs(rough(x)) / roots[outer[k // 2]] for k, x in enumerate(row[:parts])]

    table = [
        [
            part(graph.z[node].get(k, 0))
            for k in outer
            for part in (arithmetic.real, arithmetic.imag)
        ]
        + [int(node == other) for other in inner]
        for node in inner
    ]
    sizes = [max(scaled(row)) + roots[node] for row, node in zip(table, inner, strict=True)]
    for a, row in enumerate(table):
        pivot = max(range(parts), key=scaled(row).__getitem__)
        terms = sum(abs(rough(x)) * size for x, size in zip(row[parts:], sizes, strict=True))
        if graph.sums.is_below_rounding(row[pivot], ROUNDINGS * terms * roots[outer[pivot // 2]]):
            shares = {node: x for node, x in zip(inner, row[parts:], strict=True) if x != 0}
            order = sorted(shares, key=lambda node: abs(rough(shares[node])) * roots[node])
            return {node: arithmetic.divide(shares[node], shares[order[-1]]) for node in order}
        if row[pivot] == 0:
            break
        for other in table[a + 1 :]:
            share = arithmetic.divide(other[pivot], row[pivot])
            other[:] = [arithmetic.tidy(x - share * y) for x, y in zip(other, row, strict=True)]
    return {}
