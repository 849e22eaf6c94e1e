"""The graph rules of Menicucci, Flammia and van Loock, one step at a time, in any arithmetic.

    Z = [[T, Rᵀ],     T: the subgraph of the target modes
         [R, W ]]     R: their edges to the rest       W: the rest

The gate [[A, B], [C, D]] gives, with J = (A + B·T)⁻¹,

    T → (C + D·T)·J      R → R·J      W → W − R·J·B·Rᵀ

and measuring q deletes the node. Only the targets' neighbours have a row in R, so a step on a
sparse graph is a few dozen multiplications. For doubles, `kernel/` has a compiled twin.
"""

import math
from collections.abc import Sequence

from cvg.engine import environment, local
from cvg.engine.compression import compress
from cvg.engine.inverse import Small, inverse, product, transposed
from cvg.engine.nodes import TAIL, Nodes
from cvg.engine.steps import (
    DISCARDED,
    MEASUREMENTS,
    MOST_TARGETS,
    Gains,
    Kind,
    Operator,
    Step,
    Tracks,
    steps_of,
)
from cvg.numbers.base import Array, Scalar
from cvg.numbers.sparse import Sparse

_MOST_AROUND = 128
"""Among more nodes, none of the environment are merged."""


class Graph(Nodes):
    """A pure Gaussian state of modes and their environment, without its means."""

    position = _checked_at = 0

    def prepare(self, block: tuple[Sparse, int]) -> None:
        """Add new nodes with this graph: so many modes, and then their environment."""
        z, modes = block
        self.fill([self.create(j < modes, self.arithmetic.i) for j in range(len(z))], z)
        self.steps += 1

    def apply(self, step: Step, modes: Sequence[int]) -> int:
        """Take one step, and return the work so far. KeyError if a mode is not live or is twice."""
        if step.kind is Kind.FEED:
            return self.work
        if min(modes) < 1 or len(self.z.keys() & modes) < len(modes):
            raise KeyError
        self.steps += 1
        self.work += 8
        if step.kind in (Kind.SHIFT, Kind.NOTHING):
            return self.work
        targets = [*modes, *(self.create(False, self.arithmetic.i) for _ in range(step.ancillas))]
        (A, B), (C, D) = _blocks(step, len(targets))
        slack = float(step.slack)
        if step.kind is Kind.ADD:
            self._add(targets, C, slack)
        elif step.kind in MEASUREMENTS:
            # Heterodyne finds the value of p + iq, so it is homodyne of a complex quadrature.
            a, b = (self.arithmetic.i, 1) if step.kind is Kind.HETERODYNE else (A[0][0], B[0][0])
            self._shrink_around(self._measure(targets[0], a, b, slack, step.line), False)
        else:
            neighbours = self._transform(targets, A, B, C, D, slack)
            if step.kind is Kind.DISCARD:
                self.remove(targets.pop(0), step.line + DISCARDED)
            if step.ancillas:
                self._shrink_around([*neighbours, *targets], True)
        return self.work

    def run(
        self, tracks: Tracks, start: int, stop: int, work_limit: int, degree_limit: int
    ) -> None:
        """Take the tracks' steps up to `stop` or to a limit; `position` says how far it came."""
        self.position = start
        for step, modes in steps_of(tracks, start, stop):
            if self.work > work_limit or 0 < degree_limit < len(self.z[modes[0]]) - 1:
                return
            self.apply(step, modes)
            self.position += 1

    def _add(self, targets: list[int], C: Small, slack: float) -> None:
        """T → T + C"""
        for a, j in enumerate(targets):
            for k, g in zip(targets[a:], C[a][a:], strict=True):
                if g != 0 or (slack and (j != k or len(C) == 1)):
                    old = self.z[j].get(k, 0)
                    error = max(slack - 2 * abs(self.sums.rough(g)), 0)
                    weight = self.sums.dot([g], [1], old)[0]
                    self.set(j, k, weight, abs(self.sums.rough(old).real) + error)
        self.end_step()

    def _measure(self, node: int, A: Scalar, B: Scalar, slack: float, line: int) -> list[int]:
        """Measure A·q + B·p: the gate with that first row, and then q. Returns the neighbours."""
        T, R = self._cut_out([node])
        if B != 0 or slack:
            self._update_rest([node], [[A]], [[B]], T, R, slack)
        self.remove(node, line)
        self.end_step()
        return list(R)

    def _transform(
        self, targets: list[int], A: Small, B: Small, C: Small, D: Small, slack: float
    ) -> list[int]:
        """Apply a gate, and return the neighbours of its targets."""
        T, R = self._cut_out(targets)
        if any(b != 0 for row in B for b in row):
            J, slack = self._update_rest(targets, A, B, T, R, slack), 0
        else:
            J = transposed(D)
        columns = transposed(J)
        # A slack parameter mixes a little more, or less, of one target's row into another's.
        slack *= max(1, *(abs(self.sums.rough(x)) for row in J for x in row))
        top, size = product(self.sums, D, T, C), slack * max(map(self._size, T))
        for a, j in enumerate(targets):
            for k, column in zip(targets[a:], columns[a:], strict=True):
                weight, terms = self.sums.dot(top[a], column)
                self.set(j, k, weight, terms + size)
        for k, row in R.items():
            for j, column in zip(targets, columns, strict=True):
                weight, terms = self.sums.dot(row, column)
                weight = 0 if len(R) > TAIL and self._is_tail(j, k, weight) else weight
                self.set(j, k, weight, terms + slack * self._size(row))
        before = [self.probes.w.pop(j, (0j, 0j)) for j in targets]
        for j, column in zip(targets, columns, strict=True):
            self.probes.add(j, before, map(self.sums.rough, column))
        self.end_step()
        return list(R)

    def _update_rest(
        self,
        targets: list[int],
        A: Small,
        B: Small,
        T: Small,
        R: dict[int, list[Scalar]],
        slack: float,
    ) -> Small:
        """W → W − R·J·B·Rᵀ; returns J."""
        self.require_room(len(R) ** 2)
        roots = [math.sqrt(abs(self.rough_loop(j))) for j in targets]
        J = inverse(self.arithmetic, self.sums, product(self.sums, B, T, A), roots)
        minus_JB = [[-x for x in row] for row in product(self.sums, J, B)]
        update = dict(zip(R, product(self.sums, list(R.values()), minus_JB), strict=True))
        self._follow_errors(targets, dict(zip(targets, T, strict=True)) | R, update, slack)
        neighbours = list(R)
        for index, k in enumerate(neighbours):
            for l in neighbours[index:]:
                weight, terms = self.sums.dot(update[k], R[l], self.z[k].get(l, 0))
                if l in self.z[k] or len(R) <= TAIL or not self._is_tail(k, l, weight):
                    self.set(k, l, weight, terms)
        return J

    def _follow_errors(
        self,
        targets: list[int],
        Z: dict[int, list[Scalar]],
        update: dict[int, list[Scalar]],
        slack: float,
    ) -> None:
        """An inverse is exact for a slightly different T, and a slack angle is δθ·(I + Z²)."""
        probes, rough = self.probes, self.sums.rough
        turns = [probes.kick(slack) for _ in targets]
        for node, row in Z.items():
            probes.add(node, turns, map(rough, row))
        for j in targets:
            probes.charge(j, self._size(Z[j]) + slack)
        own = [probes.w[j] for j in targets]
        for k, row in update.items():
            probes.add(k, own, map(rough, row))

    def _cut_out(self, targets: list[int]) -> tuple[Small, dict[int, list[Scalar]]]:
        """T, and the row of R for each neighbour."""
        rows = [self.z[j] for j in targets]
        R = {k: [row.get(k, 0) for row in rows] for own in rows for k in own}
        return [R.pop(j) for j in targets], R

    def _size(self, row: list[Scalar]) -> float:
        return sum(abs(self.sums.rough(x)) for x in row)

    def _is_tail(self, j: int, k: int, weight: Scalar) -> bool:
        scale = math.sqrt(abs(self.rough_loop(j))) * math.sqrt(abs(self.rough_loop(k)))
        return self.sums.is_below_rounding(weight, scale)

    # The environment

    def _shrink_around(self, changed: list[int], has_grown: bool) -> None:
        """After a step that has changed the edges of these nodes, and perhaps made some of them."""
        if not self.environment_count:
            return
        self._drop_unseen(changed)
        inner, outer = environment.inner_and_outer(self, [k for k in changed if k in self.z])
        may_merge = (
            has_grown and self.arithmetic.rounds and self.environment_count > self.mode_count
        )
        if len(inner) > len(outer) + len(outer) // 2 + 1:  # some room to grow pays for the work
            self._drop_unseen(compress(self, inner, outer))
        elif may_merge and 1 < len(inner) <= MOST_TARGETS and len(changed) <= _MOST_AROUND:
            self._merge(environment.combination(self, inner, outer), outer)
        self._checked_at = min(self._checked_at, self.environment_count)
        if self.environment_count > 2 * max(self.mode_count, self._checked_at) + 8:
            self.shrink_environment(fill=1)  # more would slow the steps that follow

    def _merge(self, shares: dict[int, Scalar], outer: list[int]) -> None:
        """A gate among these nodes gives the last one that sum of their edges, which is none."""
        if not shares:
            return
        targets, size = list(shares), len(shares)
        zero: Small = [[0] * size] * size
        D: Small = [[int(a == b) for b in range(size)] for a in range(size - 1)]
        self._transform(targets, zero, zero, zero, [*D, list(shares.values())], 0)  # A is not used
        for k in outer:
            left = self.z[k].get(targets[-1], 0) / self.arithmetic.epsilon
            self.set(k, targets[-1], 0, abs(self.sums.rough(left)))
        self.end_step()
        self._drop_unseen(targets[-1:])

    def _drop_unseen(self, nodes: list[int]) -> None:
        """Measuring p on a node that touches no mode uncouples it from the others."""
        for node in nodes:
            if node < 0 and max(self.z[node]) < 0:
                self._measure(node, 0, 1, 0, 0)

    def shrink_environment(self, fill: int = 4) -> None:
        """Leave each connected piece no more environment than modes, unless that fills it in."""
        environment.shrink_pieces(self, fill)
        self._checked_at = self.environment_count

    # Local questions

    def moments(
        self, operators: tuple[Operator, ...], budget: int, with_gains: bool
    ) -> tuple[list[Scalar], float, list[Gains]] | None:
        """Return the operators' covariance row by row, its loss in roundings, and their gains.

        None if that takes more than `budget` multiplications.
        """
        found = local.LocalMoments(self, operators)
        return found.result(with_gains) if found.solve(budget) else None

    def region(self, operators: tuple[Operator, ...], budget: int) -> Array | None:
        """Return the nodes whose graph alone gives these operators their moments."""
        found = local.LocalMoments(self, operators)
        return found.region() if found.solve(budget) else None


def _blocks(step: Step, size: int) -> list[list[Small]]:
    """[[A, B], [C, D]]"""
    entries: list[Scalar] = list(step.matrix)  # type: ignore[arg-type]  # arrays are for the kernel
    rows = [entries[start : start + 2 * size] for start in range(0, len(entries), 2 * size)]
    halves = slice(size), slice(size, None)
    return [[[row[right] for row in rows[down]] for right in halves] for down in halves]
