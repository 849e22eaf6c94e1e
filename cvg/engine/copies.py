"""Copies of one small circuit that differ only in their numbers, side by side in one graph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NoReturn, cast

import numpy as np

from cvg.engine.fold import Fold
from cvg.engine.live import LiveState
from cvg.engine.outcomes import Policy
from cvg.engine.preparations import Prepared
from cvg.engine.state import State
from cvg.engine.steps import Operator, Operators, Step
from cvg.engine.tracks import Track
from cvg.errors import NoDigitsError
from cvg.numbers.base import Array, Number, Scalar


class Copies(State):
    """Answers with an entry for each copy. Modes have the numbers that they have in the first."""

    is_many = has_environment = True

    def __init__(self, fold: Fold, count: int) -> None:
        self.arithmetic, self._fold, self._count = fold.arithmetic, fold, count
        self.set_aside = np.zeros(count, bool)
        """The copies for which an answer was not good enough."""
        self._firsts, self._strides = [0], [0]
        """In copy c, mode j is the graph's mode firsts[j] + c·strides[j]."""

    def _in_each(self, modes: Sequence[int]) -> Array:
        """The graph's numbers of these modes, with a row for each copy."""
        firsts, strides = ([own[j] for j in modes] for own in (self._firsts, self._strides))
        return np.arange(self._count)[:, None] * np.array(strides, np.int64) + firsts

    def run(self, tracks: list[Track]) -> None:
        """Take these steps in each copy."""
        size = sum(step.size for step, *_ in tracks if isinstance(step, Prepared))
        first = self._fold.graph.highest + 1
        self._firsts += range(first, first + size)
        self._strides += [size] * size
        moved = [
            own._replace(modes=tuple(self._in_each(cast(Sequence[int], own.modes)).T.copy()))
            if own.modes
            else own
            for own in tracks
        ]
        if moved:
            self._fold.run(moved, self._count)

    def measure(self, step: Step, mode: int, chosen: Number | None, policy: Policy) -> Array:
        """Measure a quadrature in each copy, and return the outcomes that the policy gives."""
        modes, (a, c) = self._in_each([mode]), step.quadrature
        mean: Number = 0.0
        if (means := self._fold.means) is not None:
            q, p = means.read(modes.ravel())[0].T
            mean = a * q + c * p
        found = policy.outcome(mode, mean, self._variances(modes, [a], [c]), chosen)
        outcomes = np.full(self._count, found, float)
        self.run([Track(step, (mode,), None, outcomes)])
        return outcomes

    @property
    def _whole(self) -> LiveState:
        return cast(LiveState, self._fold.state())

    @property
    def _contents(self) -> NoReturn:  # type: ignore[override]
        """Whatever needs the graph is for each copy to answer by itself."""
        raise NoDigitsError

    def covariance(self, operators: tuple[Operator, ...]) -> list[Scalar]:
        ((*terms,),) = operators
        modes, a, c = zip(*terms, strict=True)
        return [self._variances(self._in_each(modes), a, c)]

    def _variances(self, modes: Array, a: Sequence[Number], c: Sequence[Number]) -> Scalar:
        zeros = np.zeros(self._count)
        factors = (np.column_stack([x + zeros for x in own]) for own in (a, c))
        if (found := self._whole.variances(Operators(modes, *factors))) is None:
            raise NoDigitsError
        return cast(Scalar, found)  # a number with an entry for each copy

    def rough_covariance(self, modes: Array) -> tuple[Array, Array] | None:
        return self._whole.rough_covariances(self._in_each(modes.tolist()))

    def makes_do_with(self, is_good: Array) -> bool:
        self.set_aside |= ~is_good
        return True
