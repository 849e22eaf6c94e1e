"""How the plain graph is kept: for each node, a dict of its weights.

Modes are the nodes 1, 2, …, and the environment has −1, −2, …
"""

import math
from array import array
from collections.abc import Collection
from copy import copy, deepcopy
from typing import Self

import numpy as np

from cvg.engine.probes import Probes
from cvg.engine.residue import Sums
from cvg.engine.steps import TooManyEdges
from cvg.errors import NoDigitsError, RangeError
from cvg.limits import limit
from cvg.numbers.base import Arithmetic, Array, Scalar
from cvg.numbers.indices import offsets
from cvg.numbers.sparse import Sparse

TAIL = 24
"""Among more neighbours than this, weights below the rounding of their self-loops are dropped."""
_RANGE = 1e300


class Nodes:
    """A graph Z whose nodes and weights can be made, read and removed."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic, self.sums, self.probes = arithmetic, Sums(arithmetic), Probes()
        self.z: dict[int, dict[int, Scalar]] = {}
        self.mode_count = self.environment_count = self.entry_count = 0
        self.steps = self.work = 0
        """Steps taken so far, and roughly the weights that they have touched."""
        self._measured_on = array("i", [0])
        self._lowest = 0
        self._changed: set[int] = set()
        self._edge_limit = limit("edges")
        self._out_of_range = False

    def copy(self) -> Self:
        """Return a graph that goes its own way from here."""
        twin = copy(self)
        twin.z = {node: dict(row) for node, row in self.z.items()}
        twin.probes, twin._measured_on = deepcopy(self.probes), copy(self._measured_on)
        twin._changed = set()
        return twin

    @property
    def highest(self) -> int:
        """The number of the last mode that was made."""
        return len(self._measured_on) - 1

    def measured_on(self, mode: int) -> int:
        """Return the line on which a mode was measured, or −1 if it is live."""
        return self._measured_on[mode]

    def create(self, is_mode: bool, loop: Scalar) -> int:
        """Make a node with this self-loop, and return its number."""
        if is_mode:
            self._measured_on.append(-1)
        self._lowest -= not is_mode
        self.mode_count += is_mode
        self.environment_count += not is_mode
        node = self.highest if is_mode else self._lowest
        self.z[node] = {node: loop}
        return node

    def remove(self, node: int, line: int = 0) -> None:
        """Delete a node with its edges, which is what measuring its q does."""
        row = self.z.pop(node)
        for neighbour in row.keys() - {node}:
            del self.z[neighbour][node]
            self.entry_count -= 2
        self.probes.w.pop(node, None)
        self.mode_count -= node > 0
        self.environment_count -= node < 0
        if node > 0:
            self._measured_on[node] = line

    def set(self, j: int, k: int, weight: Scalar, roundings: float = 0) -> None:
        """Give an edge or a self-loop a weight that may be off by so many roundings."""
        if j < 0 and k < 0:  # a real weight here is a gate on the environment, which nobody sees
            weight = self.arithmetic.i * self.arithmetic.imag(weight)
        if j == k or weight != 0:
            self.entry_count += 2 * (k not in self.z[j])
            self.z[j][k] = self.z[k][j] = weight
        elif k in self.z[j]:
            self.entry_count -= 2
            del self.z[j][k], self.z[k][j]
        self.probes.note(j, k, roundings)
        self._changed |= {j, k}
        self.work += 1

    def rough_loop(self, node: int) -> float:
        """Return U_jj as a double."""
        return self.sums.rough(self.z[node][node]).imag

    def end_step(self) -> None:
        """Charge the probes with the roundings of the weights that were set."""
        loops = {node: self.rough_loop(node) for node in self._changed if node in self.z}
        self.probes.end_step(loops)
        self._changed.clear()
        if not self.arithmetic.exceeds_doubles:
            self._out_of_range |= not all(1 / _RANGE < u < _RANGE for u in loops.values())
        self.require_room(self.entry_count)

    def require_room(self, entries: int) -> None:
        """Refuse a graph with so many entries, if that is past the limit on edges."""
        if entries // 2 > self._edge_limit:
            raise TooManyEdges(entries // 2)

    # Many nodes at once

    def nodes(self) -> Array:
        """Return the live modes, rising, and then the environment."""
        return np.array(sorted(self.z, key=lambda node: (node < 0, abs(node))), np.int64)

    def window(self, nodes: Array, whole: bool) -> Array:
        """Return these nodes, and then their neighbours.

        If `whole`, also all that U joins to those, and their neighbours in turn.
        """
        found = self._with_neighbours(nodes.tolist())
        if whole:
            found = self._with_neighbours(self._with_all_that_u_joins(found))
        return np.array(found, np.int64)

    def across(self, modes: Array) -> Array:
        """Return the nodes with an edge between these modes and the rest, and all that U joins."""
        side = set(modes.tolist())
        ends = [n for j in modes.tolist() for k in self.z[j] if k not in side for n in (j, k)]
        return np.array(self._with_all_that_u_joins(list(dict.fromkeys(ends))), np.int64)

    def _with_all_that_u_joins(self, found: list[int]) -> list[int]:
        seen = set(found)
        for node in found:
            row = self.z[node].items()
            joined = [k for k, z in row if k not in seen and self.arithmetic.imag(z) != 0]
            seen.update(joined)
            found += joined
        return found

    def _with_neighbours(self, nodes: Collection[int]) -> list[int]:
        return list(dict.fromkeys([*nodes, *(k for node in nodes for k in self.z[node])]))

    def read(self, nodes: Array) -> Sparse:
        """Return the graph on these nodes."""
        place = {node: index for index, node in enumerate(nodes.tolist())}
        rows = [[(place[k], z) for k, z in self.z[j].items() if k in place] for j in place]
        columns = np.array([k for row in rows for k, _ in row], np.int32)
        values = np.array([z for row in rows for _, z in row], self.arithmetic.complex_type)
        counts = np.array([len(row) for row in rows], np.int64)
        return Sparse(offsets(counts), columns, self.arithmetic.lift(values), len(place))

    read_exactly = read

    def loops(self, nodes: Array) -> Array:
        """Return U_jj for each of these nodes."""
        loops = np.array([self.z[j][j] for j in nodes.tolist()], self.arithmetic.complex_type)
        return self.arithmetic.imag(loops)

    def read_probes(self, nodes: Array) -> Array:
        """Return a row of probes for each of these nodes."""
        return np.array([self.probes.w[node] for node in nodes.tolist()], complex).reshape(-1, 2)

    def loss(self, nodes: Array) -> float:
        """Return by how many roundings the weights of these nodes may be off, at most."""
        powers = np.array([self.probes.power(node) for node in nodes.tolist()])
        loops = np.array([max(self.rough_loop(node), 0) for node in nodes.tolist()])
        return math.inf if self._out_of_range else float((powers / loops).max(initial=0))

    def write(self, nodes: Array, z: Sparse, probes: Array) -> None:
        """Replace the edges among these nodes. Each 0 makes a new node of the environment."""
        names = [node or self.create(False, self.arithmetic.i) for node in nodes.tolist()]
        inside = set(names)
        for j in names:
            for k in (self.z[j].keys() & inside) - {j}:
                self.set(j, k, 0)
        self.probes.w.update(zip(names, map(tuple, probes.tolist()), strict=True))
        self.fill(names, z)

    def fill(self, names: list[int], z: Sparse) -> None:
        """Set the weights of a block whose rows are these nodes."""
        self.require_room(len(z.values) - len(z))
        for j, k, weight in zip(
            z.rows.tolist(), z.columns.tolist(), z.values.tolist(), strict=True
        ):
            if j <= k:
                self.set(names[j], names[k], weight)
        self.end_step()

    def verify(self) -> None:
        """Refuse a graph that rounding or overflow has made unphysical."""
        if self.arithmetic.rounds:
            check_weights(self.arithmetic, self.read(self.nodes()))


def check_weights(arithmetic: Arithmetic, z: Sparse) -> None:
    """Refuse weights outside the range of a double, and self-loops with U_jj ≤ 0."""
    parts, loops = arithmetic.to_complex(z.values).view(float), arithmetic.imag(z.diagonal())
    if not -_RANGE < parts.min(initial=0) <= parts.max(initial=0) < _RANGE:
        raise RangeError
    if not (loops > 0).all():
        raise NoDigitsError
    if not (arithmetic.to_float(loops) > 1 / _RANGE).all():
        raise RangeError
