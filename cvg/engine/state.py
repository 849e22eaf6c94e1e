"""A Gaussian state at one moment: what every analysis starts from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cvg.engine.preparations import thermal_purification
from cvg.engine.steps import Family, Operator, Operators
from cvg.errors import CvgError
from cvg.limits import check_limit
from cvg.numbers.base import Arithmetic, Array, Scalar
from cvg.numbers.sparse import Sparse

if TYPE_CHECKING:
    from cvg.engine.moments import Moments


class Contents(NamedTuple):
    """All that a state consists of; `State` says what each is."""

    modes: Array
    z: Sparse
    purification: Sparse | None = None
    means: Array | None = None
    positions: Mapping[int, tuple[float, float]] = {}
    families: Sequence[Family] = ()


class Snapshot(NamedTuple):
    """The state of some modes at one moment."""

    z: Sparse
    """A pure graph: the modes in the order in which they were named, then their environment."""
    means: Array
    """A row (q, p) for each mode."""


class State:
    """A state whose graph is held as a sparse matrix."""

    is_many = False
    """Whether it stands for many states, and each answer has an entry for each."""

    has_quick_variances = False
    """Whether the kernel answers `variances` and `rough_covariance`."""

    def __init__(self, arithmetic: Arithmetic, contents: Contents, kappa: Scalar = 1) -> None:
        self.arithmetic, self._contents = arithmetic, contents
        self.kappa = kappa
        """Without an environment, the covariance is κ times that of the graph."""
        self.has_environment = contents.purification is not None

    @property
    def modes(self) -> Array:
        """The numbers of the live modes, rising. Rows of every matrix here follow them."""
        return self._contents.modes

    @property
    def z(self) -> Sparse:
        """The graph; for a mixed state, the intended one."""
        return self._contents.z

    @property
    def purification(self) -> Sparse | None:
        """The true graph of the modes followed by their environment, once there is one."""
        return self._contents.purification

    @property
    def means(self) -> Array | None:
        """A row (q, p) for each node of `whole`; None if all vanish."""
        return self._contents.means

    @property
    def positions(self) -> Mapping[int, tuple[float, float]]:
        """Where `place` has put modes."""
        return self._contents.positions

    @property
    def families(self) -> Sequence[Family]:
        """The named graphs that modes were prepared with."""
        return self._contents.families

    def with_graph(self, z: Sparse) -> State:
        """Return the state of the same modes with another graph, and no means."""
        contents = Contents(self.modes, z, positions=self.positions, families=self.families)
        return State(self.arithmetic, contents, self.kappa)

    # What follows from those

    @property
    def mode_count(self) -> int:
        """The number of live modes."""
        return len(self.modes)

    @property
    def mixed(self) -> bool:
        """Whether there has been loss or thermal noise."""
        return self.has_environment or self.is_isotropic

    @property
    def is_isotropic(self) -> bool:
        """Whether the covariance is κ > 1 times that of `z`, with no environment."""
        return (
            not self.has_environment
            and bool(self.kappa != 1)
            and not self.arithmetic.vanishes(self.kappa - 1)
        )

    @property
    def whole(self) -> Sparse:
        """The graph whose covariance, times `scale`, is the true one."""
        return self.z if (whole := self.purification) is None else whole

    @property
    def scale(self) -> Scalar:
        """κ, unless the environment has taken its place."""
        return 1 if self.has_environment else self.kappa

    @property
    def pure(self) -> Sparse:
        """The graph of a pure state whose first nodes are in this state."""
        if self.is_isotropic:
            return thermal_purification(self.arithmetic, self.z, self.kappa)
        return self.whole

    @property
    def moments(self) -> Moments:
        """Of `whole`; the factorisation of U is kept between queries."""
        return self._moments

    @cached_property
    def _moments(self) -> Moments:
        from cvg.engine.moments import Moments

        return Moments(self.arithmetic, self.whole)

    def rows_of(self, modes: Array) -> Array:
        """Return the row of each of these modes."""
        rows = np.searchsorted(self.modes, modes)
        missing = np.append(self.modes, 0)[rows] != modes
        if missing.any():
            raise CvgError(f"the state has no mode {modes[missing][0]}")
        return rows

    def require_pure(self, what: str) -> None:
        """Refuse a mixed state."""
        if self.mixed:
            fix = (
                "for the intended state, save its graph with 'cvg matrix FILE -o z.npy', "
                'and ask about: prepare graph load("z.npy")'
            )
            raise CvgError(f"{what} needs a pure state, and this one is mixed", fix)

    def require_graph(self, what: str) -> None:
        """Refuse a mixed state, unless it is the graph's with κ times the covariance."""
        if not self.is_isotropic:
            self.require_pure(what)

    def edges(self) -> tuple[Array, Array, Array]:
        """Return mode numbers j ≤ k, sorted, and the weight of each edge or self-loop."""
        z = self.z
        upper = z.where(z.rows <= z.columns).sorted().map(self.arithmetic.limiting)
        return self.modes[upper.rows], self.modes[upper.columns], upper.values

    @property
    def edge_count(self) -> int:
        """The number of edges and self-loops."""
        if not self.arithmetic.rounds:  # in a limit, self-loops may vanish too
            return len(self.edges()[0])
        return (len(self.z.values) + len(self.modes)) // 2

    # Questions that a live state answers from a part of its graph

    def loops(self) -> Array:
        """Return U_jj of each mode in `whole`."""
        return self.arithmetic.imag(self.whole.diagonal()[: self.mode_count])

    def graph_of(self, modes: Array) -> Sparse:
        """Return the block of `z` on these modes."""
        rows = self.rows_of(modes)
        return self.z[rows, rows]

    def means_of(self, modes: Array) -> Array:
        """Return a row (q, p) for each of these modes."""
        means = self.means
        return self.arithmetic.zeros(len(modes), 2) if means is None else means[self.rows_of(modes)]

    def covariance(self, operators: tuple[Operator, ...]) -> list[Scalar]:
        """Return the true covariance matrix of the operators, row after row."""
        arithmetic, size = self.arithmetic, len(self.whole)
        check_limit("values", 4 * len(operators) * size, "entries in dense work")
        forms = arithmetic.zeros(2, size, len(operators))
        for column, operator in enumerate(operators):
            rows = self.rows_of(np.array([mode for mode, _, _ in operator], np.int64))
            for row, (_, a, c) in zip(rows.tolist(), operator, strict=True):
                forms[:, row, column] += [arithmetic.lift(a), arithmetic.lift(c)]
        covariance = self.moments.covariance(*arithmetic.tidy(forms)) * self.scale
        return list(covariance.ravel().tolist())

    def variances(self, operators: Operators) -> Array | None:
        """Return the variance of each, if that is quicker than to ask for them one by one."""
        return None

    def rough_covariance(self, modes: Array) -> tuple[Array, Array] | None:
        """Return the true covariance of a few modes in xxpp order, if it is quick to have in
        doubles, and the loss of the graph that it is from. The ledger is told nothing."""
        return None

    def makes_do_with(self, is_good: Array) -> bool:
        """Return whether an answer will do, which for many states may be good only for some."""
        return bool(is_good)

    def cut(self, modes: Array) -> tuple[Sparse, Array]:
        """Return a graph with the entanglement that `whole` has between these modes and the rest,
        and for each of its nodes whether it is among them."""
        chosen = np.zeros(len(self.whole), bool)
        chosen[self.rows_of(modes)] = True
        return self.whole, chosen

    def exact_cut(self, modes: Array, wide: Arithmetic) -> tuple[Sparse, Array] | None:
        """Return the same with all the digits of a graph in double-doubles, if it is one."""
        return None

    def near(self, modes: Array) -> State:
        """Return a state, perhaps of fewer nodes, in which these modes are as they are here."""
        return self


def quadratures_of(modes: Array) -> tuple[Operator, ...]:
    """Return the operators q₁…qₙ, p₁…pₙ of these modes."""
    return tuple([((mode, a, 1 - a),) for a in (1, 0) for mode in modes.tolist()])
