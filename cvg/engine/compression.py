"""Replace nodes of the environment by at most one for each node that they touch.

Let them have the block E, and the edges R to n outer nodes with the block T. With Im E = L·Δ·Lᵀ,
the edges R₁ = R·L⁻ᵀ to self-loops iΔ are the same state. So are the edges R₂ to at most n
self-loops iΔ₂, if R₂·Δ₂⁻¹·R₂ᴴ = R₁·Δ₁⁻¹·R₁ᴴ and

    T → T + (i/2)·(R₁·Δ₁⁻¹·R₁ᵀ − R₂·Δ₂⁻¹·R₂ᵀ)

The columns of R₁ are found one at a time and rotated into a triangular R₂, so along a wire only
a band is ever held. Means are kept for the modes themselves, and none of this moves them.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

from cvg.engine.nodes import TAIL, Nodes
from cvg.engine.residue import ROUNDINGS
from cvg.numbers.base import Scalar

_FAINT, _NOTHING = 1e-30, 1e-70
"""Weights of a column that is rescaled, and shares of a self-loop whose rounding is dropped."""


@dataclass
class _Column:
    """The edges of one node of the environment, by the places of the outer nodes.

    Its two probes go along as the entries n and n + 1.
    """

    entries: dict[int, Scalar]
    weight: Scalar = 0
    """1/Δ"""


def compress(
    graph: Nodes, inner: list[int], outer: list[int], most_entries: float = math.inf
) -> list[int]:
    """Return the new nodes; or change nothing, if the graph would get more than about so many
    entries. It is quickest if both lists run from one end of the graph to the other."""
    compression = _Compression(graph, inner, outer)
    if not compression.find_columns(most_entries):
        return []
    for node in inner:
        graph.remove(node)
    made = compression.write_environment()
    compression.write_change()
    graph.end_step()
    return made


class _Compression:
    def __init__(self, graph: Nodes, inner: list[int], outer: list[int]) -> None:
        self.graph, self.outer, self.n = graph, outer, len(outer)
        self.arithmetic, self.sums = graph.arithmetic, graph.sums
        inside, outside = ({node: k for k, node in enumerate(own)} for own in (inner, outer))
        self.E: list[dict[int, Scalar]] = []
        self.old: list[_Column] = []
        for a, node in enumerate(inner):
            row = graph.z[node].items()
            imag = self.arithmetic.imag
            self.E.append({inside[k]: imag(z) for k, z in row if inside.get(k, -1) >= a})
            entries = {outside[k]: z for k, z in row if k in outside}
            if self.arithmetic.rounds:
                graph.probes.charge(node, abs(graph.rough_loop(node)))
                entries.update(enumerate(map(self.arithmetic.lift, graph.probes.w[node]), self.n))
            self.old.append(_Column(entries))
        self.fresh: dict[int, _Column] = {}
        """Column j begins with a 1 in row j."""
        self.change: dict[tuple[int, int], Scalar] = defaultdict(int)
        """The upper half of R₁·Δ₁⁻¹·R₁ᵀ − R₂·Δ₂⁻¹·R₂ᵀ."""
        self.terms: dict[tuple[int, int], float] = defaultdict(float)
        self.sizes = [0.0] * self.n
        """The diagonal of R₁·Δ₁⁻¹·R₁ᴴ."""

    def find_columns(self, most_entries: float) -> bool:
        """Return False as soon as the rows so far suggest too many entries."""
        reached = 1
        for a, column in enumerate(self.old):
            rows = [j for j in column.entries if j < self.n] or [0]
            if max(max(rows) - min(rows), (max(self.E[a]) - a) / 4) ** 2 > most_entries:
                return False  # a hub would fill everything in at once
            self._uncouple(a)
            reached = max([reached, *(j + 1 for j in column.entries if j < self.n)])
            self._add_square(column, 1)
            self._rotate_in(column)
            if 4 * len(self.change) * self.n / reached > most_entries:
                return False
        return True

    def _uncouple(self, a: int) -> None:
        """One step of Im E = L·Δ·Lᵀ and R → R·L⁻ᵀ, which frees node a from the later ones."""
        column, couplings = self.old[a], self.E[a]
        column.weight = self.arithmetic.tidy(self.arithmetic.divide(1, couplings.pop(a)))
        if self.n > TAIL:
            for j in [j for j in column.entries if j < self.n and self._is_tail(column, j)]:
                del column.entries[j]
        for b, coupling in couplings.items():
            share = -coupling * column.weight
            self._add(self.E[b], share, {c: x for c, x in couplings.items() if c >= b})
            self._add(self.old[b].entries, share, column.entries)

    def _is_tail(self, column: _Column, j: int) -> bool:
        loops = self.graph.rough_loop(self.outer[j]) / self.sums.rough(column.weight)
        return self.sums.is_below_rounding(column.entries[j], math.sqrt(abs(loops)))

    def _add(self, row: dict[int, Scalar], share: Scalar, other: dict[int, Scalar]) -> None:
        for k, x in other.items():
            row[k] = self.arithmetic.tidy(row.get(k, 0) + share * x)
        self.graph.work += len(other)

    def _add_square(self, column: _Column, sign: int) -> None:
        """change ± x·xᵀ/Δ"""
        entries = [(j, x, abs(self.sums.rough(x))) for j, x in sorted(column.entries.items())]
        weight = abs(self.sums.rough(column.weight))
        for index, (j, x, size) in enumerate(entries):
            if j < self.n and x != 0:
                weighted = sign * column.weight * x
                self.sizes[j] += size * weight * size * (sign > 0)
                for k, y, other in entries[index:]:
                    self.change[j, k] = self.arithmetic.tidy(self.change[j, k] + weighted * y)
                    self.terms[j, k] += size * weight * other
        self.graph.work += len(entries) ** 2 // 2

    def _rotate_in(self, column: _Column) -> None:
        """Givens rotations without square roots (Gentleman 1973) take it into the fresh ones."""
        arithmetic, x = self.arithmetic, column.entries
        while (j := min(x, default=self.n)) < self.n:
            own, pivot = x.pop(j), self.fresh.get(j, _Column({}))
            gain = arithmetic.real(own * arithmetic.conj(own)) * column.weight
            weight = arithmetic.tidy(pivot.weight + gain)
            if (
                own == 0
                or weight == 0
                or (j not in self.fresh and self._is_residue(own, column, j))
            ):
                continue
            kept = arithmetic.tidy(arithmetic.divide(pivot.weight, weight))
            share = arithmetic.divide(arithmetic.conj(own) * column.weight, weight)
            entries = {k: y * kept for k, y in pivot.entries.items()}
            self._add(entries, arithmetic.tidy(share), x)
            self._add(x, -own, pivot.entries)
            self.fresh[j] = _Column(entries, weight)
            if kept == 0:
                return
            column.weight = arithmetic.tidy(column.weight * kept)
            if abs(self.sums.rough(column.weight)) < _FAINT:  # or it would leave a double's range
                s = self._scale(column)
                x.update({k: arithmetic.tidy(y / s) for k, y in x.items()})
                column.weight = arithmetic.tidy(column.weight * s * s)

    def _scale(self, column: _Column) -> Scalar:
        """A power of two near 1/√weight."""
        exponent = math.frexp(abs(self.sums.rough(column.weight)))[1] // 2
        return self.arithmetic.lift(2.0**-exponent) if self.arithmetic.rounds else 1

    def _is_residue(self, x: Scalar, column: _Column, j: int) -> bool:
        """Whether this entry of the column is no more than rounding, in the row of outer node j."""
        weight = abs(self.sums.rough(column.weight))
        scale = math.sqrt(self.sizes[j] + _NOTHING * abs(self.graph.rough_loop(self.outer[j])))
        scale = scale / math.sqrt(weight) if weight else 0
        return self.sums.is_below_rounding(x, ROUNDINGS * scale)

    def write_environment(self) -> list[int]:
        """A column x with the weight d is a node with the self-loop i·d·s² and the edges d·s·x,
        for any s. A power of two brings that loop near 1."""
        graph, arithmetic, made = self.graph, self.arithmetic, []
        for c, column in sorted(self.fresh.items()):
            x = column.entries
            for j in [j for j in x if j < self.n and self._is_residue(x[j], column, j)]:
                del x[j]
            x[c] = 1
            self._add_square(column, -1)
            s = self._scale(column)
            made.append(node := graph.create(False, arithmetic.i * column.weight * s * s))
            edges = {j: arithmetic.tidy(entry * column.weight * s) for j, entry in x.items()}
            if arithmetic.rounds:
                graph.probes.w[node] = self._probe(edges.pop(self.n), edges.pop(self.n + 1))
            for j, weight in edges.items():
                graph.set(self.outer[j], node, weight, abs(self.sums.rough(weight)))
        return made

    def write_change(self) -> None:
        """T → T + (i/2)·change"""
        graph, half_i, n = self.graph, self.arithmetic.i / 2, self.n
        for (j, k), change in self.change.items():
            node = self.outer[j]
            if k == n:
                graph.probes.add(node, [self._probe(change, self.change[j, n + 1])], [0.5j])
            elif k < n:
                old, terms = graph.z[node].get(self.outer[k], 0), self.terms[j, k] / 2
                weight, size = self.sums.dot([half_i], [change], old, terms * (j != k))
                scale = ROUNDINGS * math.sqrt(self.sizes[j] * self.sizes[k]) * (n > TAIL)
                if old != 0 or not self.sums.is_below_rounding(weight, scale):
                    graph.set(node, self.outer[k], weight, max(size / 2, terms))

    def _probe(self, first: Scalar, second: Scalar) -> tuple[complex, complex]:
        return self.sums.rough(first), self.sums.rough(second)
