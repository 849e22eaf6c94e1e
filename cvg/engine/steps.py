"""What the engine is handed: steps on modes, and the graphs of new modes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from cvg.numbers.base import Array, Number, Scalar
from cvg.numbers.sparse import Sparse

MOST_TARGETS = 16
"""A gate on more nodes is no `Step`, but a sparse matrix; see `blocks.py`."""


class Kind(IntEnum):
    """What a step does; for a gate [[A, B], [C, D]], how much of the rule it needs."""

    SCALE = 0  # B = C = 0 on one mode: edges are rescaled
    ADD = 1  # A = D = I and B = 0: C is added to the graph
    LINEAR = 2  # B = 0: nothing is inverted, and edges among the neighbours stay
    GENERAL = 3
    CHANNEL = 4  # a gate on the modes and on fresh vacuum, which becomes environment
    REMOVE = 5  # measures q
    HOMODYNE = 6  # measures the quadrature in the first row of its matrix
    HETERODYNE = 7
    SHIFT = 8  # moves the means alone
    NOTHING = 9
    FEED = 10  # shifts its first mode, in proportion to the outcome of its second
    DISCARD = 11  # a channel that swaps the mode into the environment, and then deletes it


MEASUREMENTS = frozenset({Kind.REMOVE, Kind.HOMODYNE, Kind.HETERODYNE})


class Step(NamedTuple):
    """A gate, channel or measurement, to be applied to some modes.

    In a `Track`, any number may be an array with an entry for each turn. The kernel reads the
    first six fields by position.
    """

    kind: Kind
    matrix: tuple[Number, ...]
    """The symplectic matrix on (q₁…q_k, p₁…p_k), row after row; for a shift, dq and dp.

    For FEED, the 2×2 matrix that takes the real and imaginary part of the outcome to dq and dp.
    """
    slack: float | Array = 0.0
    """By how many roundings its parameters may be off."""
    line: int = 0
    ancillas: int = 0
    """How many nodes of fresh vacuum the matrix acts on after the modes."""
    remainders: tuple[float | Array, ...] = ()
    """In double-double arithmetic, what each entry has beyond its double."""
    passive: bool = False
    """Whether the matrix is orthogonal."""
    intended: Step | None = None
    """For a channel, what it does to the intended graph."""

    @property
    def quadrature(self) -> tuple[Scalar, Scalar]:
        """For a homodyne measurement of a·q + c·p: a and c."""
        return self.matrix[:2]  # type: ignore[return-value]

    def in_turn(self, turn: int) -> Step:
        """Return the step that a track takes in one of its turns."""

        def picked(*numbers: Number) -> tuple[float, ...]:
            return tuple(
                x.item(turn) if isinstance(x, np.ndarray) else cast(float, x) for x in numbers
            )

        return self._replace(
            matrix=picked(*self.matrix),
            slack=picked(self.slack)[0],
            remainders=picked(*self.remainders),
            intended=self.intended and self.intended.in_turn(turn),
        )

    def as_exact(self) -> Step:
        """Return it for a graph in double-doubles too, with nothing beyond its doubles."""
        return self._replace(remainders=(0.0,) * len(self.matrix))


NOTHING = Step(Kind.NOTHING, ())
MEASURE_Q = Step(Kind.REMOVE, (1, 0, 0, 1)).as_exact()
MEASURE_P = Step(Kind.HOMODYNE, (0, 1, -1, 0)).as_exact()
_SWAP = (0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0)
DISCARD = Step(Kind.DISCARD, _SWAP, ancillas=1, intended=MEASURE_Q).as_exact()
"""A swap with vacuum, after which the mode is deleted."""
DISCARDED = 2**30
"""A graph records the line on which a mode left it; plus this, if it was discarded."""


class Dilation(NamedTuple):
    """The symplectic matrix of a gate or a channel, and that of its part in the intended graph."""

    S: Sparse
    """On the modes, and after them any nodes of vacuum."""
    intended: Sparse | None = None
    """None for a gate, and for a channel that is left out."""
    slack: float = 0.0
    intended_slack: float = 0.0
    """By how many roundings each may be off."""


class Family(NamedTuple):
    """A named graph whose node 1 is the mode `first`; drawings give it its natural shape."""

    kind: str
    first: int
    sizes: tuple[int, ...]


class Resource(IntEnum):
    """What new modes are to a measurement pattern."""

    OTHER = 0  # a state of which nothing is anti-squeezed
    INPUT = 1  # any state
    VACUUM = 2
    GRAPH = 3  # each q is anti-squeezed


class Preparation(NamedTuple):
    """New modes with the graph `z`."""

    edges: Sparse
    purification: Sparse | None = None
    """For a mixed state, the graph of a pure one: the modes first, then their environment."""
    family: Family | None = None
    loops: Array | None = None
    """Self-loops to be added to real edges. Kept apart, a large graph needs no second copy."""
    resource: Resource = Resource.OTHER
    hgraph: tuple[Sparse, Number] | None = None
    """G and α, if an H-graph makes it of vacuum."""

    @property
    def is_input(self) -> bool:
        """Whether the modes stand for any state."""
        return self.resource is Resource.INPUT

    @property
    def z(self) -> Sparse:
        """The graph."""
        if self.loops is None:
            return self.edges
        V, U = self.edges, Sparse.from_diagonal(self.loops)
        return V + U if (V.rows == V.columns).any() else V.join(U)


Operator: TypeAlias = tuple[tuple[int, Scalar, Scalar], ...]
"""A real combination of quadratures: each term (mode, a, c) stands for a·q + c·p of that mode."""


class Operators(NamedTuple):
    """An operator for each turn of a loop: a row of terms (mode, a, c) in each of three tables."""

    modes: Array
    a: Array
    c: Array


Gains: TypeAlias = list[tuple[int, Scalar, Scalar]]
"""For some modes, the covariance of one operator with their q and with their p."""

Substitution: TypeAlias = list[tuple[int, list[tuple[int, Scalar]]]]
"""Variables of `scatter.py`, each with the terms (variable, coefficient) of what it becomes."""
Covariances: TypeAlias = list[tuple[int, int, Scalar, complex]]
"""Such variables j ≤ k, their covariance, and the probe of its rounding."""


Tracks: TypeAlias = Sequence[tuple[object, tuple[int | Array, ...], Array | None, Array | None]]
"""The fields of each `Track`, with blocks for preparations."""


def modes_in_turn(modes: tuple[int | Array, ...], turn: int) -> tuple[int, ...]:
    """Return the modes that a track acts on in one of its turns."""
    return tuple(mode if isinstance(mode, int) else int(mode[turn]) for mode in modes)


def steps_of(tracks: Tracks, start: int, stop: int) -> Iterator[tuple[Step, tuple[int, ...]]]:
    """Spell out some steps of tracks in which only the modes change from turn to turn."""
    for position in range(start, stop):
        turn, index = divmod(position, len(tracks))
        step, modes, *_ = tracks[index]
        assert isinstance(step, Step)
        yield step, modes_in_turn(modes, turn)


class TooManyEdges(Exception):
    """A step would give the graph so many edges, which is past the limit."""
