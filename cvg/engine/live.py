"""The state of a fold between two steps, which reads only as much of the graph as it is asked."""

from __future__ import annotations

import math
from array import array
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from cvg.engine.backends import Backend, GraphLike, MeansLike, TakesTurns
from cvg.engine.state import Contents, State, quadratures_of
from cvg.engine.steps import Family, Operator, Operators
from cvg.errors import NoDigitsError, RangeError
from cvg.numbers.base import Arithmetic, Array, Scalar
from cvg.numbers.sparse import Sparse

if TYPE_CHECKING:
    from cvg.engine.moments import Moments

_FEW = 64
"""A question about more modes, or about a graph of fewer nodes, reads the whole graph."""
_QUICK = 30
"""A way that may prove useless is given so much less than the budget of a local solution."""
_COST_OF_READING = 20
"""Of one weight with many digits, in the ledger's microseconds."""


class Layout:
    """What drawings are told: places of modes, the inputs, and the named graphs prepared."""

    def __init__(self) -> None:
        self.positions: dict[int, tuple[float, float]] = {}
        self.inputs: list[int] = []
        """The modes that `prepare input` made, rising; measured ones too."""
        self._firsts: dict[Family, array[int]] = {}

    def firsts_of(self, family: Family) -> array[int]:
        """Return the list of the first modes of this family's copies."""
        if family not in self._firsts:
            self._firsts[family] = array("q")
        return self._firsts[family]

    def families(self) -> list[Family]:
        """Return each copy of each family, in the order of their modes."""
        copies = (
            Family(f.kind, first, f.sizes) for f, own in self._firsts.items() for first in own
        )
        return sorted(copies, key=lambda family: family.first)


class LiveState(State):
    """Each reading tells the ledger how far that part of the graph can be trusted."""

    def __init__(
        self,
        backend: Backend,
        graph: GraphLike,
        intended: GraphLike | None,
        means: MeansLike | None,
        kappa: Scalar,
        layout: Layout,
    ) -> None:
        self.arithmetic, self.kappa = backend.arithmetic, backend.rounded(kappa)
        self.has_environment = intended is not None
        self._graph, self._intended, self._means = graph, intended or graph, means
        self._layout, self._budget = layout, backend.local_budget
        self.has_quick_variances = backend.answers_turns

    @cached_property
    def modes(self) -> Array:
        return self._graph.nodes()[: self.mode_count]

    @property
    def mode_count(self) -> int:
        return self._graph.mode_count

    @property
    def z(self) -> Sparse:
        return self._noted(*self._intended_graph)

    @property
    def purification(self) -> Sparse | None:
        return self._noted(*self._true_graph) if self.has_environment else None

    @property
    def moments(self) -> Moments:
        self._noted(*self._true_graph if self.has_environment else self._intended_graph)
        return self._moments

    @property
    def means(self) -> Array | None:
        if self._means is None:
            return None
        hidden = len(self.whole) - self.mode_count if self.has_environment else 0
        return np.vstack([self.means_of(self.modes), self.arithmetic.zeros(hidden, 2)])

    @property
    def positions(self) -> Mapping[int, tuple[float, float]]:
        return self._layout.positions

    @cached_property
    def families(self) -> Sequence[Family]:
        return self._layout.families()

    @cached_property
    def _intended_graph(self) -> tuple[Sparse, float]:
        return self._read(self._intended, self.modes)

    @cached_property
    def _true_graph(self) -> tuple[Sparse, float]:
        if self._graph.environment_count > self.mode_count:
            self._graph.shrink_environment()
        return self._read(self._graph, self._graph.nodes())

    def _read(self, graph: GraphLike, nodes: Array) -> tuple[Sparse, float]:
        z = graph.read(nodes)
        if not self.arithmetic.rounds:
            return z, 1
        if self.arithmetic.exceeds_doubles:  # an edge that underflows is nothing beside the loops
            z = z.where((self.arithmetic.to_complex(z.values) != 0) | (z.rows == z.columns))
        return z, graph.loss(nodes)

    def _noted(self, z: Sparse, loss: float) -> Sparse:
        self.arithmetic.ledger.note_fold(loss)
        return z

    def loops(self) -> Array:
        if self.arithmetic.rounds:
            self.arithmetic.ledger.note_fold(self._graph.loss(self.modes))
        return self._graph.loops(self.modes)

    def graph_of(self, modes: Array) -> Sparse:
        return self._noted(*self._read(self._intended, modes))

    def means_of(self, modes: Array) -> Array:
        arithmetic = self.arithmetic
        if self._means is None:
            return arithmetic.zeros(len(modes), 2)
        means, probes = self._means.read(modes)
        if not arithmetic.rounds:
            return arithmetic.tidy(means)
        sizes, errors = abs(arithmetic.to_float(means)), abs(probes)
        if not np.isfinite(sizes).all():
            raise RangeError
        arithmetic.ledger.note_fold((errors / np.maximum(sizes, 1)).max(initial=0))
        return arithmetic.flush(arithmetic.tidy(means), 2 * errors)

    def covariance(self, operators: tuple[Operator, ...]) -> list[Scalar]:
        graph, before = self._graph, self._graph.work
        found = graph.moments(operators, self._budget, False) if self._budget else None
        if found is None or graph.work - before > 1000 * (graph.mode_count + _FEW):
            self._budget = 0  # from now on, one factorisation of the whole graph is kept
        if found is None:
            return super().covariance(operators)
        covariance, loss, _ = found
        if not loss < math.inf:
            raise NoDigitsError
        self.arithmetic.ledger.note_result(loss)
        return covariance if self.has_environment else [x * self.kappa for x in covariance]

    def variances(self, operators: Operators) -> Array | None:
        try:
            found = cast("TakesTurns", self._graph).variances(*operators, self._budget)
        except KeyError:  # the turn that names a mode that is not live will say so
            return None
        if found is None or not found[1] < math.inf:
            return None
        self.arithmetic.ledger.note_result(found[1])
        return np.asarray(found[0] * self.scale)

    def rough_covariance(self, modes: Array) -> tuple[Array, Array] | None:
        found = self.rough_covariances(modes[None])
        return found and (found[0][0], found[1][0])

    def rough_covariances(self, modes: Array) -> tuple[Array, Array] | None:
        """Return the same for each row of modes."""
        if not self.has_quick_variances:
            return None
        budget, size = self._budget // _QUICK * len(modes), 2 * modes.shape[1]
        found = cast("TakesTurns", self._graph).covariances(np.ascontiguousarray(modes), budget)
        if found is None:
            return None
        matrices = found[0].reshape(-1, size, size)
        return matrices if self.scale == 1 else matrices * self.scale, found[1]

    def cut(self, modes: Array) -> tuple[Sparse, Array]:
        if (near := self.near(modes)) is not self:
            return near.cut(modes)
        if min(self.mode_count, len(modes)) <= _FEW:
            return super().cut(modes)
        nodes = np.sort(self._graph.across(modes))
        return self._noted(*self._read(self._graph, nodes)), np.isin(nodes, modes)

    def exact_cut(self, modes: Array, wide: Arithmetic) -> tuple[Sparse, Array]:
        nodes = np.sort(self._graph.across(modes))
        wide.ledger.spend(_COST_OF_READING * len(self._graph.read(nodes).values))
        wide.ledger.note_fold(wide.in_own_roundings(self._graph.loss(nodes), self.arithmetic))
        return self._graph.read_exactly(nodes), np.isin(nodes, modes)

    def near(self, modes: Array) -> State:
        graph = self._graph
        if not 0 < len(modes) <= _FEW < graph.mode_count - len(modes) or not self._budget:
            return self
        nodes = graph.region(quadratures_of(modes), self._budget)
        if nodes is None or 2 * (nodes > 0).sum() > graph.mode_count:
            self._budget = 0  # the whole is hardly more, and its factorisation is kept
            return self
        own = np.sort(nodes[nodes > 0])
        whole = self._noted(*self._read(graph, np.append(own, nodes[nodes < 0])))
        means = np.vstack([self.means_of(own), self.arithmetic.zeros(len(whole) - len(own), 2)])
        z = self._intended.read(own) if self.has_environment else whole
        contents = Contents(own, z, whole if self.has_environment else None, means)
        return State(self.arithmetic, contents, self.kappa)
