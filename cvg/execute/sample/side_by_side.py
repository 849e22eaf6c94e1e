"""Shots whose outcomes change only the numbers of later steps, as copies in one graph."""

from collections.abc import Sequence

import numpy as np

from cvg.circuit import nodes
from cvg.circuit.circuit import Circuit
from cvg.circuit.resolve import decides_only_numbers
from cvg.engine.outcomes import Policy
from cvg.engine.steps import Kind, Step
from cvg.engine.tracks import Track
from cvg.execute.interpreter.context import Context
from cvg.execute.interpreter.copied import Copied
from cvg.execute.interpreter.vectorised import MOST_TRACKS
from cvg.execute.sample.order import Trial
from cvg.numbers.base import Array, Number
from cvg.numbers.scalars import Irregular, Quantity

FEWEST_SHOTS = 24
_MOST_SHOTS, _MOST_STEPS, _MOST_WORK = 2048, 2**18, 2**24


def shots_at_once(circuit: Circuit, trial: Trial) -> int:
    """Return how many shots may share a graph; 0 if each needs its own."""
    is_regular = not trial.varies and all(
        decides_only_numbers(node)
        and not (isinstance(node, nodes.BuiltinCall) and node.function.reads)
        for node in nodes.descendants(*circuit.statements)
    )
    count = min(_MOST_SHOTS, _MOST_STEPS // trial.steps, _MOST_WORK // (trial.work + 1))
    return count if is_regular and count >= FEWEST_SHOTS else 0


class CopiedShots(Copied):
    """Each measurement waits for those that are drawn before it."""

    is_bounded = False

    def __init__(self, context: Context, count: int, policy: Policy, order: Sequence[int]) -> None:
        super().__init__(context, count)
        self._policy, self._order, self._next = policy, order, 0
        self._held: dict[int, tuple[Step, Number | None, Array]] = {}

    def _record(self, track: Track) -> None:
        self.tracks.append(track)
        if len(self.tracks) == MOST_TRACKS:
            self.state()

    def measure(self, step: Step, mode: int, chosen: Number | None) -> Quantity:
        """The outcomes are filled in when they are drawn, which is before a name can be used."""
        if step.kind is Kind.HETERODYNE:
            raise Irregular
        self._apply_to_first(step, (mode,))
        outcomes = np.full(self._turns, np.nan)
        self._held[mode] = step, chosen, outcomes
        if not self._order:
            self._take(mode)
        while self._next < len(self._order) and self._order[self._next] in self._held:
            self._take(self._order[self._next])
            self._next += 1
        return self._context.scalars.of_result(outcomes, 0)

    def _take(self, mode: int) -> None:
        step, chosen, outcomes = self._held.pop(mode)
        outcomes[:] = self.state().measure(step, mode, chosen, self._policy)
