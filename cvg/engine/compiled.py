"""The compiled kernel behind the interface of the plain engine, for doubles and double-doubles."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Self, SupportsComplex, cast

import numpy as np

from cvg.engine import _kernel
from cvg.engine.backends import Backend, Block, GraphLike, MeansLike, RowsLike, ScatterLike
from cvg.engine.steps import Kind, Preparation, Step
from cvg.errors import NoDigitsError, RangeError
from cvg.limits import limit
from cvg.numbers.base import Arithmetic, Array, Number
from cvg.numbers.sparse import Sparse
from cvg.numbers.types import N

if TYPE_CHECKING:
    _Twin = _kernel.Graph
else:
    _Twin = object

_WATCHED = 3
"""The kernel keeps each mean with the real and the imaginary part of its probe."""
_NONE = np.zeros(0, complex)


class Compiled(Backend):
    """Doubles."""

    takes_tracks = answers_turns = True
    local_budget = 30_000_000
    work_between_reviews = 2_000_000
    matrix_speed = 8

    def graph(self) -> GraphLike:
        return _Graph(limit("edges")).served_by(self)

    def finest_graph(self) -> tuple[GraphLike, float]:
        return _WideGraph(limit("edges")).served_by(self), 2.0**-50

    def means(self) -> MeansLike:
        return _Means(self._unit)

    def scatter(self, keeps_all: bool) -> ScatterLike:
        return _kernel.Scatter(keeps_all, self._unit)

    @property
    def _unit(self) -> float:
        """One rounding of the steps' parameters, in roundings of a double."""
        return self.arithmetic.in_own_roundings(1, self.weights)

    def rows(self, modes: Array, values: Array) -> RowsLike:
        return _kernel.Rows(modes, values.view(float))

    def block(self, z: Sparse, modes: int) -> Block:
        return _kernel.Block(*_pattern(z), *self.split(z.values), modes)

    def block_of(self, preparation: Preparation) -> Block:
        edges, loops = preparation.edges, preparation.loops
        if loops is None or edges.values.dtype != float:
            return super().block_of(preparation)
        return _kernel.Block(*_pattern(edges), np.ascontiguousarray(edges.values), loops)

    def split(self, values: Array) -> tuple[Array, Array]:
        """Return the nearest doubles, and what is left beyond them if that is kept."""
        return np.ascontiguousarray(values, complex), _NONE

    def joined(self, doubles: Array, remainders: Array) -> Array:
        """Undo `split`."""
        return doubles


class DoubleDouble(Compiled):
    """Weights to about 31 digits, at a tenth of the speed. The state is still read as doubles."""

    answers_turns = False

    def __init__(self, arithmetic: Arithmetic, weights: Arithmetic) -> None:
        super().__init__(arithmetic)
        self.weights, self.multiplies_gates = weights, False
        self.adapt = self._adapted

    def graph(self) -> GraphLike:
        return _WideGraph(limit("edges")).served_by(self)

    def _adapted(self, step: Step) -> Step:
        if step.kind in (Kind.SHIFT, Kind.FEED):  # the means are doubles
            return step._replace(matrix=tuple(map(self.rounded, step.matrix)))
        parts = [_split(x) for x in step.matrix]
        doubles, remainders = (tuple([own[half] for own in parts]) for half in (0, 1))
        intended = step.intended and self._adapted(step.intended)
        return step._replace(matrix=doubles, remainders=remainders, intended=intended)

    def rounded(self, x: N) -> N:
        doubles = np.asarray(x, object).astype(complex)
        doubles = doubles if doubles.imag.any() else doubles.real.copy()
        return doubles if isinstance(x, np.ndarray) else doubles.item()

    def split(self, values: Array) -> tuple[Array, Array]:
        if self.weights is self.arithmetic:
            return super().split(values)
        doubles = values.astype(complex)
        return doubles, (values + self.weights.lift(0j) - doubles.astype(object)).astype(complex)

    def joined(self, doubles: Array, remainders: Array) -> Array:
        zero = self.weights.lift(0j)
        return self.weights.tidy(doubles.astype(object) + zero + remainders.astype(object))


def _pattern(z: Sparse) -> tuple[Array, Array]:
    return np.ascontiguousarray(z.bounds, np.int64), np.ascontiguousarray(z.columns, np.int32)


def _split(x: Number) -> tuple[float | Array, float | Array]:
    """The nearest double of a real number, and what is left. An array has one for each turn."""
    if isinstance(x, np.ndarray):
        doubles = x.astype(complex).real.copy()
        return doubles, (x - doubles.astype(object)).astype(complex).real.copy()
    double = complex(cast(SupportsComplex, x)).real
    return double, complex(cast(SupportsComplex, x - double)).real if double else 0


class _Arrays(_Twin):
    """The methods of a graph that take or give matrices."""

    _backend: Compiled

    def served_by(self, backend: Compiled) -> Self:
        self._backend = backend
        return self

    def copy(self) -> Self:
        twin = type(self)(0).served_by(self._backend)
        twin.assign(self)
        return twin

    def read(self, nodes: Array) -> Sparse:
        bounds, columns, values, _ = self.read_rows(nodes)
        return Sparse(bounds, columns, values, len(nodes))

    def read_exactly(self, nodes: Array) -> Sparse:
        bounds, columns, *parts = self.read_rows(nodes)
        return Sparse(bounds, columns, self._backend.joined(*parts), len(nodes))

    def read_probes(self, nodes: Array) -> Array:
        return self.probes_of(nodes).reshape(-1, 2)

    def write(self, nodes: Array, z: Sparse, probes: Array) -> None:
        self.write_rows(nodes, self._backend.block(z, 0), probes.ravel())

    def verify(self) -> None:
        if self.out_of_range:
            raise (
                NoDigitsError
                if self.has_cancelled or (self.loops(self.nodes()) < 0).any()
                else RangeError
            )


class _Graph(_Arrays, _kernel.Graph):
    pass


class _WideGraph(_Arrays, _kernel.WideGraph):
    pass


class _Means(_kernel.Means):
    def read(self, modes: Array) -> tuple[Array, Array]:
        rows = self.read_rows(modes).reshape(-1, 2, _WATCHED)
        return rows[:, :, 0], rows[:, :, 1] + 1j * rows[:, :, 2]

    def transform(
        self, modes: Array, multiply: Callable[[Array, Array], tuple[Array, Array]]
    ) -> None:
        x, errors = multiply(*(part.T.ravel() for part in self.read(modes)))
        rows = np.stack([x, errors.real, errors.imag], axis=1).reshape(2, -1, _WATCHED)
        self.write_rows(modes, rows.swapaxes(0, 1).ravel())
