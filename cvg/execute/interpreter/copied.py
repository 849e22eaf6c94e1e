"""Run a circuit's code once for many copies of it, which differ only in their numbers."""

from cvg.engine.copies import Copies
from cvg.engine.fold import Fold
from cvg.engine.preparations import Prepared
from cvg.engine.steps import MEASUREMENTS, Kind, Step
from cvg.execute.interpreter.context import Context
from cvg.execute.interpreter.vectorised import Recorder
from cvg.numbers.base import Number
from cvg.numbers.scalars import Irregular, Quantity


class Copied(Recorder):
    """The interpreter's own fold takes the first copy, and so knows which modes are live."""

    def __init__(self, context: Context, count: int) -> None:
        super().__init__(context, count, None)
        self.fold = Fold(context.backend)
        self.copies = Copies(self.fold, count)

    def prepare(self, prepared: Prepared) -> Quantity:
        """Record new modes, and return the number of the first."""
        if self.when is not None:
            raise Irregular
        super().prepare(prepared)
        return self._context.fold.prepare(prepared)

    def apply(self, step: Step, modes: tuple[int, ...]) -> None:
        """Record a step."""
        self._apply_to_first(step, modes)
        super().apply(step, modes)

    def _apply_to_first(self, step: Step, modes: tuple[int, ...]) -> None:
        removes = step.kind in MEASUREMENTS or step.kind is Kind.DISCARD
        if any(type(mode) is not int for mode in modes) or (removes and self.when is not None):
            raise Irregular
        self._context.fold.apply(step.in_turn(0), modes)

    def measure(self, step: Step, mode: int, chosen: Number | None) -> Quantity:
        """Refuse to find outcomes."""
        raise Irregular

    def state(self) -> Copies:
        """Return the copies, once they have taken the steps so far."""
        self.copies.run(self.tracks)
        self.tracks, self._origins = [], []
        return self.copies
