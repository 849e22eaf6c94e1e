"""Take many turns of a loop at once, if no turn needs the one before.

The body's own code runs once, with an array of values for the loop variable. Its steps are
recorded as tracks, which the kernel then takes in the circuit's order.
"""

from collections.abc import Callable

import numpy as np

from cvg.circuit.feed_forward import FeedForward, Outcome
from cvg.circuit.nodes import Expression, Include, UserCall
from cvg.circuit.values import Part, Value, for_all_turns, in_turn
from cvg.engine.modes import BadMode
from cvg.engine.outcomes import RandomOutcomes
from cvg.engine.preparations import Prepared
from cvg.engine.state import State
from cvg.engine.steps import Kind, Step
from cvg.engine.tracks import Track
from cvg.errors import CvgError
from cvg.execute.interpreter.context import Code, Context, Frame, Scope
from cvg.numbers.base import Array, Number
from cvg.numbers.scalars import Irregular, Quantity

FEWEST_TURNS, MOST_TURNS = 32, 8192
MOST_TRACKS = 256


class Recorder:
    """Stands in for the fold while the body runs."""

    is_bounded = True
    """Whether it takes only a few steps, so that a long loop or list is refused at once."""

    def __init__(self, context: Context, turns: int, new_modes: int | None) -> None:
        """`new_modes` is how many each turn is expected to prepare, if that is known."""
        self.tracks: list[Track] = []
        self.when: Array | None = None
        """The turns in which the present branch is taken."""
        self.passed = 0
        self.afterwards: list[Callable[[], None]] = []
        """What else is to be done if the turns are taken."""
        self._context, self._turns, self._expected = context, turns, new_modes
        self._origins: list[tuple[tuple[Expression, ...], list[Frame]]] = []
        self._new_modes, self._is_even = 0, True

    def prepare(self, prepared: Prepared) -> Quantity | None:
        """Record new modes, and return the first of each turn if that can be known."""
        if prepared.preparation.is_input:
            raise Irregular
        self._record(Track(prepared, (), self.when))
        first = self._context.fold.graph.highest + self._new_modes + 1
        self._new_modes += prepared.size
        self._is_even &= self.when is None
        if self._expected is None:
            return None
        return self._context.scalars.many(first + self._expected * np.arange(self._turns))

    def apply(self, step: Step, modes: tuple[int, ...]) -> None:
        """Record a step."""
        self._record(Track(step, modes, self.when))

    def measure(self, step: Step, mode: int, chosen: Number | None) -> Quantity:
        """Record a measurement whose outcome is drawn or chosen; return what stands for that."""
        if step.kind is Kind.HETERODYNE or type(self._context.fold.policy) is not RandomOutcomes:
            raise Irregular
        outcomes = np.full(self._turns, np.nan if chosen is None else chosen, float)
        self._record(Track(step, (mode,), self.when, outcomes))
        return FeedForward.of(self._context.scalars, Outcome(mode), False)

    def state(self) -> State:
        """Return the state, which no loop that reads it and is recorded can change."""
        if not self._context.backend.answers_turns:
            raise Irregular
        return self._context.fold.state()

    def reached(self) -> Array:
        """Return a mask of the turns that come to the present statement."""
        return np.ones(self._turns, bool) if self.when is None else self.when

    def judge(self, truth: bool | Array) -> None:
        """Count an assert in each turn that reaches it; they must all pass."""
        reached = self.reached()
        if self._context.lists_passed:
            raise Irregular
        if not np.all(truth | ~reached):
            raise CvgError("an assert fails")
        self.passed += int(reached.sum())

    def _record(self, track: Track) -> None:
        if len(self.tracks) == MOST_TRACKS:
            raise Irregular
        self.tracks.append(track)
        self._origins.append((self._context.at, _snapshot(self._context.frames, lambda x: x)))

    def check(self) -> None:
        """Refuse the record if the new modes were not numbered rightly."""
        if self._expected is not None and not (self._is_even and self._new_modes == self._expected):
            raise Irregular

    def placed(self, error: BadMode) -> CvgError:
        """Return the error of one step, as it would read if the turns were taken one by one."""
        turn, index = divmod(error.position, len(self.tracks))
        lists, frames = self._origins[index]
        own = _snapshot(frames, lambda x: in_turn(self._context, x, turn))
        error.context = self._context.situation(own)
        return error.at(lists[min(error.column, len(lists) - 1)].at)


def _snapshot(frames: list[Frame], pick: Callable[[Value], Value]) -> list[Frame]:
    """With what `pick` makes of each loop variable as it is now."""
    found = list(frames)
    for index, frame in enumerate(frames):
        if not isinstance(frame, UserCall | Include):
            name, scope = frame
            found[index] = name, {name: pick(scope[name])}
    return found


def take_at_once(
    context: Context, body: Code[None], scope: Scope, name: str, values: Part, new_modes: int | None
) -> bool:
    """Take these turns; or change nothing and return False, if they have to go one by one.

    So does a turn with a fault, which then gets its message. Raises `Irregular` if the turns
    differ in more than their numbers.
    """
    recorder, depth = Recorder(context, len(values), new_modes), len(context.frames)
    context.target, before = recorder, dict(scope)
    try:
        scope[name] = for_all_turns(context.scalars, values)
        body(scope)
        recorder.check()
        changed = {own: x for own, x in scope.items() if x is not before.get(own)}
    except (CvgError, ArithmeticError):
        return False
    finally:
        context.target = context.fold
        del context.frames[depth:]
        scope.clear()
        scope.update(before)
    try:
        if recorder.tracks:
            context.fold.run(recorder.tracks, len(values))
    except BadMode as error:
        raise recorder.placed(error) from None
    except CvgError:
        context.frames.pop()  # a limit is not put down to one turn
        raise
    for finish in recorder.afterwards:
        finish()
    scope.update({own: in_turn(context, x, -1) for own, x in changed.items()})
    context.passed += recorder.passed
    return True
