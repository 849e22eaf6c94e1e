"""Where graphs and means come from: plain Python in any arithmetic, or the compiled kernel."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Protocol, Self

from cvg.engine.steps import (
    Covariances,
    Gains,
    Kind,
    Operator,
    Preparation,
    Step,
    Substitution,
    Tracks,
    steps_of,
)
from cvg.numbers.base import Arithmetic, Array, Number, Scalar
from cvg.numbers.sparse import Sparse
from cvg.numbers.types import N

_COST_OF_A_STEP, _COST_OF_A_WEIGHT = 100, 5


class Block(Protocol):
    """The graph of new nodes, in the form that one kind of graph takes."""


class GraphLike(Protocol):
    """What `graph.Graph` and its compiled twin share; the first documents it."""

    steps: int

    @property
    def mode_count(self) -> int: ...
    @property
    def environment_count(self) -> int: ...
    @property
    def highest(self) -> int: ...
    @property
    def work(self) -> int: ...
    @property
    def position(self) -> int: ...
    def run(self, tracks: Tracks, start: int, stop: int, work: int, degree: int, /) -> None: ...
    def copy(self) -> Self: ...
    def measured_on(self, mode: int, /) -> int: ...
    def prepare(self, block: Block, /) -> None: ...
    def apply(self, step: Step, modes: tuple[int, ...], /) -> int: ...
    def shrink_environment(self) -> None: ...
    def nodes(self) -> Array: ...
    def window(self, nodes: Array, whole: bool, /) -> Array: ...
    def across(self, modes: Array, /) -> Array: ...
    def read(self, nodes: Array, /) -> Sparse: ...
    def read_exactly(self, nodes: Array, /) -> Sparse: ...
    def loops(self, nodes: Array, /) -> Array: ...
    def read_probes(self, nodes: Array, /) -> Array: ...
    def loss(self, nodes: Array, /) -> float: ...
    def write(self, nodes: Array, z: Sparse, probes: Array, /) -> None: ...
    def verify(self) -> None: ...
    def moments(
        self, operators: tuple[Operator, ...], budget: int, with_gains: bool, /
    ) -> tuple[list[Scalar], float, list[Gains]] | None: ...
    def region(self, operators: tuple[Operator, ...], budget: int, /) -> Array | None: ...


def cost_of(graph: GraphLike) -> int:
    """Return what its steps so far take with many digits, in the ledger's microseconds."""
    return _COST_OF_A_STEP * graph.steps + _COST_OF_A_WEIGHT * graph.work


class MeansLike(Protocol):
    """What `means.Means` and its compiled twin share; the first documents it."""

    @property
    def loss(self) -> float: ...
    def apply(self, step: Step, modes: tuple[int, ...], /) -> None: ...
    def run(self, tracks: Tracks, start: int, stop: int, /) -> None: ...
    def expected(self, mode: int, a: Scalar, c: Scalar, /) -> Number: ...
    def condition(
        self,
        mode: int,
        a: Scalar,
        c: Scalar,
        gains: Gains,
        variance: Scalar,
        outcome: Number,
        loss: float,
        /,
    ) -> None: ...
    def record(self, mode: int, outcome: Number, /) -> None: ...
    def outcome(self, mode: int, /) -> Number: ...
    def read(self, modes: Array, /) -> tuple[Array, Array]: ...
    def transform(
        self, modes: Array, multiply: Callable[[Array, Array], tuple[Array, Array]], /
    ) -> None: ...


class ScatterLike(Protocol):
    """What `scatter.Scatter` and its compiled twin share; the first documents it."""

    @property
    def moves_modes(self) -> bool: ...
    @property
    def entry_count(self) -> int: ...
    def apply(self, step: Step, modes: tuple[int, ...], /) -> None: ...
    def run(self, tracks: Tracks, start: int, stop: int, /) -> None: ...
    def condition(
        self,
        mode: int,
        part: int,
        a: Scalar,
        c: Scalar,
        gains: Gains,
        variance: Scalar,
        kappa: Scalar,
        loss: float,
        /,
    ) -> None: ...
    def substitute(self, sums: Substitution, slack: float, /) -> None: ...
    def forget(self, mode: int, /) -> None: ...
    def read(self, modes: Array, /) -> Covariances: ...


class TakesTurns(Protocol):
    """What only the kernel does: many turns of a loop that find outcomes or read the state."""

    def run_with_outcomes(
        self,
        tracks: Tracks,
        start: int,
        stop: int,
        work: int,
        means: MeansLike,
        normals: Array,
        kappa: Scalar,
        budget: int,
        scatter: ScatterLike | None,
        /,
    ) -> int: ...
    def variances(
        self, modes: Array, a: Array, c: Array, budget: int, /
    ) -> tuple[Array, float] | None: ...
    def covariances(self, modes: Array, budget: int, /) -> tuple[Array, Array] | None: ...


class RowsLike(Protocol):
    """Two rows of numbers for each mode, on which gates act as they do on q and p."""

    def run(self, tracks: Tracks, start: int, stop: int, /) -> None: ...


class Backend:
    """The plain Python engine."""

    takes_tracks = False
    """Whether the numbers in a step may be arrays, with an entry for each turn of a loop."""
    answers_turns = False
    """Whether its state answers a question for many turns at once."""
    work_between_reviews = 2_000
    """About a hundredth of a second, after which progress is shown and the limits are checked."""
    matrix_speed = 30
    """How many times faster than in the rule a multiplication is in a product of dense matrices."""
    local_budget = 20_000
    """Multiplications of a local solution, past which one of the whole graph is quicker."""

    adapt: Callable[[Step], Step] | None = None
    """Gives a step the form that its graphs take, if that is another."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        """That of the means, and of the state when it is read."""
        self.weights = arithmetic
        """That of the steps and graphs which it is handed."""
        self.multiplies_gates = arithmetic.rounds
        if not arithmetic.rounds:
            self.local_budget = 2**62
        self.sqrt: Callable[..., Scalar] = (
            arithmetic.sqrt if arithmetic.exceeds_doubles else math.sqrt
        )

    def graph(self) -> GraphLike:
        """Return a graph with no nodes."""
        from cvg.engine.graph import Graph

        return Graph(self.arithmetic)  # type: ignore[return-value]  # its Block is a pair

    def finest_graph(self) -> tuple[GraphLike, float]:
        """Return an empty graph with the most digits to be had, and its rounding in this one's."""
        return self.graph(), 1

    def means(self) -> MeansLike:
        """Return means that are all 0."""
        from cvg.engine.means import Means

        return Means(self.arithmetic)

    def scatter(self, keeps_all: bool) -> ScatterLike:
        """Return the covariance of means that are the same in every shot."""
        from cvg.engine.scatter import Scatter

        return Scatter(self.arithmetic, keeps_all)

    def rows(self, modes: Array, values: Array) -> RowsLike:
        """Return what takes `values[j, 0]` and `values[j, 1]` through gates, in place."""
        return _Rows(self.arithmetic, modes, values)

    def rounded(self, x: N) -> N:
        """Return numbers of `weights` as those of `arithmetic`."""
        return x

    def block(self, z: Sparse, modes: int) -> Block:
        """Return the graph of so many modes and their environment, as its graphs take it."""
        return z, modes

    def block_of(self, preparation: Preparation) -> Block:
        """Return the same for the intended graph of new modes."""
        return self.block(preparation.z.map(self.weights.tidy), len(preparation.edges))


class _Rows:
    def __init__(self, arithmetic: Arithmetic, modes: Array, values: Array) -> None:
        self._arithmetic, self._values = arithmetic, values
        self._place = {mode: place for place, mode in enumerate(modes.tolist())}

    def run(self, tracks: Tracks, start: int, stop: int) -> None:
        for step, modes in steps_of(tracks, start, stop):
            self._apply(step, modes)

    def _apply(self, step: Step, modes: Sequence[int]) -> None:
        if step.kind is Kind.NOTHING:
            return
        size = len(modes) + step.ancillas
        own = [half * size + a for half in (0, 1) for a in range(len(modes))]
        S = [[step.matrix[2 * size * j + k] for k in own] for j in own]
        rows = [self._values[self._place[mode], half] for half in (0, 1) for mode in modes]
        new = [sum(row * x for row, x in zip(rows, line, strict=True) if x != 0) for line in S]
        self._arithmetic.ledger.spend(len(rows) ** 2 * len(rows[0]))
        for row, values in zip(rows, new, strict=True):
            row[:] = self._arithmetic.tidy(values)
