"""What compiled statements share while they run: names, the fold, and what has been said."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias, TypeVar

from cvg.circuit.dependence import Depends, is_invariant
from cvg.circuit.feed_forward import FeedForward
from cvg.circuit.names import no_value
from cvg.circuit.nodes import (
    Apply,
    Definition,
    Edges,
    Expression,
    Include,
    Measure,
    Prepare,
    UserCall,
)
from cvg.circuit.values import NOT_NUMBERS, Matrix, Remark, Value
from cvg.engine.backends import Backend
from cvg.engine.fold import Fold
from cvg.engine.modes import ModeRecord, StoredModes, require_live
from cvg.engine.preparations import Prepared
from cvg.engine.state import State
from cvg.engine.steps import DISCARDED, Step
from cvg.errors import CvgError, Place
from cvg.execute.interpreter.undrawn import Averaged, Undrawn
from cvg.io.folder import Folder
from cvg.limits import check_limit, limit
from cvg.numbers.base import Array
from cvg.numbers.scalars import Irregular, Quantity, Scalars, shown

if TYPE_CHECKING:
    from cvg.analysis.channel.pattern import Pattern

T = TypeVar("T")
_ONE_SHOT = "a query after a drawn outcome is of that one shot; --average gives the mixture of all"


class NotRecorded(Exception):
    """A query from outside the circuit needs the steps, which this run has not kept."""


class Scope(dict[str, Value]):
    """The names that are bound: at the top level, or in one call of a `def`."""

    def __missing__(self, name: str) -> Value:
        raise no_value(name, None, self)


Code: TypeAlias = Callable[[Scope], T]
"""A compiled expression or statement."""


class Target(Protocol):
    """What steps are handed to: the fold, or the recorder of a vectorised loop."""

    def prepare(self, prepared: Prepared, /) -> Quantity | None:
        """Add new modes, and return the number of the first if it can be known."""

    def apply(self, step: Step, modes: tuple[int, ...], /) -> None:
        """Take one step."""

    def state(self) -> State:
        """Return the state as it is now."""


class Verdict(NamedTuple):
    """An assert that has been decided."""

    place: Place
    text: str
    passed: bool
    sides: str
    """If it failed, the values with the comparisons between them."""
    context: str

    def __str__(self) -> str:
        context = f" ({self.context})" if self.context else ""
        return f"{self.place}: assert failed: {self.sides} is false{context}\n  {self.text}"


class Moment(NamedTuple):
    """Just after a statement that acts on the state."""

    statement: Apply | Prepare | Measure | None
    place: Place
    text: str
    context: str
    """The values of the loop variables, and the calls of `def`s that it is inside."""
    modes: Sequence[Sequence[int]]
    """Those of each step that it took; for `prepare`, one row of the new ones."""
    values: Sequence[Sequence[object]]
    """For each step, the values of its parameters; for `prepare`, the `Preparation`."""
    outcomes: Sequence[Quantity]
    """For each mode, if it was drawn or chosen."""
    state: Callable[[], State]


Observer: TypeAlias = Callable[[Moment], None]
Frame: TypeAlias = tuple[str, Mapping[str, Value]] | UserCall | Include
"""A loop that is running, by its variable and the scope of that; a call; an include."""


class Context(ABC):
    """One circuit in one arithmetic. It is the `World` of functions and statements."""

    fold: Fold
    target: Target
    top: Scope
    """The top-level names."""

    def __init__(self, folder: Folder, scalars: Scalars, backend: Backend) -> None:
        self.scalars, self.arithmetic, self.backend = scalars, scalars.arithmetic, backend
        self.observe: Observer | None = None
        """Called after each statement that acts on the state. Set it before compiling."""
        self.watch: Callable[[Expression, Code[Value]], Code[Value]] | None = None
        """Wraps the code of each expression, to follow its values. Likewise."""
        self.draws_all = False
        """Whether every measurement that is not post-selected draws its outcome. Likewise."""
        self.undrawn: Undrawn | None = None
        """If outcomes are not drawn, what stands for them. Likewise."""
        self.records = False
        """Whether the steps are kept for `pattern`. Likewise."""
        self.recorded: Pattern | None = None
        self.only_records = False
        """Whether they are all that is wanted, so that a run ends at what no pattern may have."""
        self.judges_asserts = self.arithmetic.rounds
        self.lists_passed = False
        """Whether `verdicts` has the asserts that passed too."""
        self.repeats = False
        """While compiling: whether this part may be evaluated many times in one run."""
        self.runs_again = False
        """Whether constants are worth keeping for later runs."""
        self.in_table = self.is_thermal = self.averages = False
        self.bodies: dict[int, tuple[Definition, Code[object]]] = {}
        """The code of each resolved `def`, by its identity."""
        self.frames: list[Frame] = []
        self.at: tuple[Expression, ...] = ()
        """The lists of modes of the statement whose steps are being recorded."""
        self.row: tuple[Place, int, str] | None = None
        """In a table of lines: the place of the template that runs, and the true line."""
        self.stored: State | None = None
        self.warnings: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        """Remarks that are no warnings. They outlast a run, as the constants that gave them do."""
        self.verdicts: list[Verdict] = []
        self.passed = self.turns = self.items = self.depth = 0
        self.symbolic_conditions: dict[Place, set[str]] = {}
        """Those that were decided at the defaults of these symbols."""
        self.vectorises = backend.takes_tracks
        """Whether the turns of a loop may be taken at once."""
        self._most_steps = limit("steps")
        self._folder = folder
        self._files: dict[tuple[str, str | None], Matrix] = {}
        self._forget_each_run: list[Callable[[], None]] = []
        self._forget_constants: list[Callable[[], None]] = []

    @abstractmethod
    def edges(self, node: Edges) -> Code[Matrix]:
        """Compile an edges block."""

    @property
    def takes_few_steps(self) -> bool:
        """Whether steps are being recorded by something that has room for only a few."""
        return getattr(self.target, "is_bounded", False)

    def look(self) -> None:
        """Hold the work so far against the limits."""
        if max(self.turns, self.fold.graph.steps) > self._most_steps:
            check_limit("steps", self.turns, "turns of a loop")
            self.fold.account()

    def remembered(self, code: Code[T], depends: Depends) -> Code[T]:
        """Return code that works a value out only once, if that is right and worth it."""
        if not (is_invariant(depends) and self.repeats) and not (self.runs_again and not depends):
            return code
        value: T | None = None

        def recall(scope: Scope) -> T:
            nonlocal value
            if value is None:
                value = code(scope)
            return value

        def forget() -> None:
            nonlocal value
            value = None

        (self._forget_each_run if depends else self._forget_constants).append(forget)
        return recall

    def forget(self, constants_too: bool) -> None:
        """Drop the values that depend on params."""
        for forget in self._forget_each_run + self._forget_constants * constants_too:
            forget()

    # The world

    def state(self) -> State:
        """Return the state as it is now."""
        return self.stored or self.target.state()

    def note_query(self) -> None:
        """Say that what a query reads after a draw is not the average."""
        if getattr(self.fold.policy, "used", False) and not self.draws_all:
            self.notes[_ONE_SHOT] = None

    @property
    def has_begun(self) -> bool:
        """Whether any statement has had an effect."""
        return any((self.fold.graph.steps, self.top, self.passed, self.verdicts, self.is_thermal))

    def pattern(self) -> Pattern:
        """Return the steps so far."""
        if self.stored is not None:
            raise CvgError(
                "a stored graph has no inputs and no steps", "use the circuit that made it"
            )
        if self.target is not self.fold:
            raise Irregular
        if self.recorded is None:
            raise NotRecorded
        return self.recorded

    @property
    def record(self) -> ModeRecord:
        """Which modes there have been."""
        return self.fold.graph if self.stored is None else StoredModes(self.stored.modes)

    def live_modes(self) -> Array:
        """Return the modes that `all` stands for."""
        graph = self.fold.graph
        return graph.nodes()[: graph.mode_count] if self.stored is None else self.stored.modes

    def require_live(self, modes: Sequence[int]) -> None:
        """Refuse modes that are not all live and different."""
        require_live(self.record, modes)

    def outcome_of(self, mode: int) -> Quantity:
        """Return the outcome of a measured mode."""
        line = self.record.measured_on(mode) if 0 < mode <= self.record.highest else 0
        if line == 0 or line >= DISCARDED:
            self.require_live([mode])
        if line < 0:
            raise CvgError(
                f"mode {mode} has not been measured, so it has no outcome",
                f"for its mean, write mean(q({mode}))",
            )
        if isinstance(self.undrawn, Averaged) and self.undrawn.misses(mode):
            self.warnings.setdefault(
                f"the 'measure' on line {line} has no as=, so it finds its mean and is not "
                "averaged over; to have its noise, add as=NAME"
            )
        if self.undrawn is not None:
            return self.undrawn.outcome(mode)
        means = self.fold.means
        return self.scalars.of_result(0 if means is None else means.outcome(mode), 0)

    def load(self, path: str, variable: str | None) -> Matrix:
        """Return the matrix in a file."""
        if (path, variable) not in self._files:
            self._files[path, variable], notes = self._folder.matrix(
                self.arithmetic, path, variable
            )
            self.notes.update(dict.fromkeys(notes))
        return self._files[path, variable]

    # Messages

    def locate(self, at: Place) -> Place:
        """Return the true place of a node, which may stand for many lines of a table."""
        if self.row is not None and at.line == self.row[0].line and at.source == self.row[0].source:
            return Place(at.source, self.row[1], at.column)
        return at

    def text_of(self, node: Apply | Prepare | Measure, place: Place) -> str:
        """Return a statement as it is written at the place that `locate` has found."""
        return node.text if self.row is None or place is node.at else " ".join(self.row[2].split())

    def warner(self, node: Expression) -> Callable[[str], None]:
        """Return a function that warns about this node."""

        def warn(message: str) -> None:
            said = self.notes if isinstance(message, Remark) else self.warnings
            said.setdefault(f"{self.locate(node.at)}: {message}")

        return warn

    def situation(self, frames: Sequence[Frame] | None = None) -> str:
        """Return the values of the loop variables, and the calls that the run is inside."""
        parts: list[str] = []
        for frame in self.frames if frames is None else frames:
            if isinstance(frame, UserCall):
                parts.append(f"in {frame.definition.name}, called at {self.locate(frame.at)}")
            elif isinstance(frame, Include):
                parts.append(f"in {frame.path}, included at {frame.at}")
            elif not isinstance(
                value := frame[1].get(frame[0], Matrix), (*NOT_NUMBERS, FeedForward, type)
            ):
                parts.append(f"{frame[0]} = {shown(self.scalars.approximate(value).flat[0])}")
        return ", ".join(parts if len(parts) <= 12 else [*parts[:6], "…", *parts[-6:]])

    def tell(
        self,
        node: Apply | Prepare | Measure,
        modes: Sequence[Sequence[int]],
        values: Sequence[Sequence[object]],
        outcomes: Sequence[Quantity] = (),
    ) -> None:
        """Tell the observer what a statement has done."""
        assert self.observe is not None
        place = self.locate(node.at)
        text = self.text_of(node, place)
        self.observe(
            Moment(node, place, text, self.situation(), modes, values, outcomes, self.state)
        )
