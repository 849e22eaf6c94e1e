"""The order in which a shot draws its outcomes, so that a seed keeps giving the same shots.

Any order gives the right distribution, since a measured mode is never touched again. Seeds were
first given their meaning in this one, which is not the written order. The circuit is cut into
stretches, each ending with an `as=` or a query. Within a stretch, measurements go by

1. era: a new one begins wherever the circuit turns from drawing to post-selecting, or back;
2. level: the length of the longest chain of steps that leads to them, in which a run of gates
   that add to the graph, such as `cz`, counts once;
3. basis: q first, and the others as they first appear;
4. place: as written, but a plain loop or a long run of plain lines goes statement by statement.

A trial shot works the order out, and `in_order.py` has the other shots keep to it. A circuit with
an `if` on an outcome is drawn as it is written.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import count, dropwhile
from typing import NamedTuple

from cvg.circuit import nodes
from cvg.circuit.dependence import Depends
from cvg.engine.backends import Backend
from cvg.engine.fold import Fold
from cvg.engine.outcomes import Policy, RandomOutcomes
from cvg.engine.preparations import Prepared
from cvg.engine.state import State
from cvg.engine.steps import MEASUREMENTS, NOTHING, Kind, Step, modes_in_turn
from cvg.execute.interpreter import Interpreter
from cvg.execute.interpreter.context import Code, Scope
from cvg.execute.run import Run
from cvg.numbers.base import Array
from cvg.numbers.scalars import Quantity
from cvg.numbers.sparse import Sparse

_LONGEST_STRETCH = 2**17
"""One with more steps is drawn as it is written."""
_FRESH_TURNS = frozenset({0, 64, 576, 4672, 37440})
"""A plain loop begins again with its first statement at these turns."""
_NUMBER = re.compile(r"#?[\d.]+(?:[eE][-+]?\d+)?")


class Trial(NamedTuple):
    """What a trial shot has found out."""

    columns: list[int]
    """The mode of each real outcome, as written; heterodyne has two."""
    drawn: list[int]
    """The same, in the order of drawing."""
    order: list[int]
    """All measured modes in that order; or none, if it is the written one."""
    late: int
    """How many real outcomes are post-selected after a draw."""
    steps: int
    """With one for each mode."""
    work: int
    """Roughly the weights that they touch."""
    nodes: int
    """The live modes at the end, and every node of environment that there has been."""
    widest: int
    """The most outcomes of one level and basis."""
    varies: bool
    """Whether each shot has to find its own order."""


class _Measurement(NamedTuple):
    mode: int
    parts: int
    is_chosen: bool
    basis: str
    place: int


class _Order:
    """Is told of each step, and sorts the measurements."""

    def __init__(self) -> None:
        self.sorted: list[_Measurement] = []
        self.widest = self._era = self._steps = 0
        self._waiting: list[tuple[tuple[int, int, bool, int], _Measurement]] = []
        self._bases: dict[tuple[str, bool], int] = {}
        self._levels: dict[int, tuple[int, int]] = {}
        """For each mode, the lowest level of a next step; and of one that adds to the graph."""

    def step(self, modes: Sequence[int], adds: bool = False) -> int:
        self._steps += 1
        if self._steps > _LONGEST_STRETCH:
            return 0
        before = [self._levels.get(mode, (0, 0)) for mode in modes]
        level = max([own[adds] for own in before])
        for mode, (of_any, of_adding) in zip(modes, before, strict=True):
            self._levels[mode] = max(of_any, level + 1), of_adding if adds else level + 1
        return level

    def measure(self, own: _Measurement) -> None:
        self._era += bool(self._waiting) and own.is_chosen != self._waiting[-1][1].is_chosen
        basis = self._bases.setdefault((own.basis, own.is_chosen), len(self._bases))
        layer = self._era, self.step((own.mode,)), own.basis != "measure q", basis
        self._waiting.append((layer, own))

    def end_stretch(self) -> None:
        if self._steps <= _LONGEST_STRETCH:
            self._waiting.sort(key=lambda entry: (entry[0], entry[1].place))
        drawn = (at for at, own in self._waiting if not own.is_chosen for _ in range(own.parts))
        self.widest = max([self.widest, *Counter(drawn).values()])
        self.sorted += [own for _, own in self._waiting]
        self._waiting, self._bases, self._levels, self._steps = [], {}, {}, 0


class TrialFold(Fold):
    """Tells its order of each step."""

    is_dry = False
    """Whether nothing will read the graph, so that steps need only check their modes."""

    def __init__(self, backend: Backend, policy: Policy) -> None:
        super().__init__(backend, policy)
        self.order, self.steps, self.environment = _Order(), 0, 0
        self.written: list[_Measurement] = []
        self.statement: tuple[int, bool, str, int] = 1, False, "", 0
        """All of the present `_Measurement` but its mode."""

    def _note(self, step: Step, modes: tuple[int, ...]) -> None:
        self.steps += 1
        self.environment += step.ancillas
        if step.kind in MEASUREMENTS:
            self.written.append(_Measurement(modes[0], *self.statement))
            self.order.measure(self.written[-1])
        elif step.kind is not Kind.NOTHING:
            self.order.step(modes, step.kind is Kind.ADD)

    def _taken(self, step: Step) -> Step:
        if not self.is_dry or step.kind is Kind.DISCARD:
            return step
        return step._replace(kind=Kind.REMOVE) if step.kind in MEASUREMENTS else NOTHING

    def prepare(self, prepared: Prepared) -> int:
        """Add new modes, and count them."""
        self.steps += 1 + prepared.size
        self.environment += len(prepared.preparation.purification or ()) // 2
        return super().prepare(prepared)

    def apply(self, step: Step, modes: tuple[int, ...]) -> None:
        """Take a step, and note it."""
        super().apply(self._taken(step), modes)
        self._note(step, modes)

    def apply_to_each(self, step: Step, modes: tuple[int | Array, ...], count: int) -> None:
        """Take a step on so many modes or pairs, and note each."""
        super().apply_to_each(self._taken(step), modes, count)
        for turn in range(count):
            self._note(step, modes_in_turn(modes, turn))

    def transform(self, S: Sparse, modes: Array, intended: Sparse | None = None) -> None:
        """Apply a large gate, and note it as one step."""
        super().transform(S, modes, intended)
        self._note(Step(Kind.GENERAL, (), ancillas=len(S) // 2 - len(modes)), tuple(modes.tolist()))


class TrialInterpreter(Interpreter):
    """Ends the stretches, and gives each measurement its place."""

    fold: TrialFold
    is_alone = True
    """Whether each shot has a seed of its own; only then is a loop plain that uses an outcome."""
    in_groups = False
    """Whether shots are seeded in groups, in which no assert ends a stretch."""
    _places: dict[object, int] | None = None
    """In a plain loop or run of lines, the place of each statement."""

    def state(self) -> State:
        """Return the state for a query, which ends the stretch."""
        if not self.in_groups:
            self.fold.order.end_stretch()
        return super().state()

    def outcome_of(self, mode: int) -> Quantity:
        """Return an outcome, which ends the stretch."""
        self.fold.order.end_stretch()
        return super().outcome_of(mode)

    def _compiled(self, node: nodes.Statement) -> Code[None]:
        if isinstance(node, nodes.Measure):
            return self._measurement(node, super()._compiled(node))
        if not isinstance(node, nodes.Loop | nodes.Table) or not self._is_plain(node):
            return super()._compiled(node)
        code, turns = super()._compiled(node), None
        if isinstance(node, nodes.Loop):
            body = code.body  # type: ignore[attr-defined]

            def turn(scope: Scope) -> None:
                if turns is not None and next(turns) in _FRESH_TURNS:
                    self._places = {}
                body(scope)

            code.body = turn  # type: ignore[attr-defined]

        def run(scope: Scope) -> None:
            nonlocal turns
            outer = self._places
            turns, self._places = (count(), {}) if outer is None else (None, outer)
            code(scope)
            self._places = outer

        return run

    def _is_plain(self, node: nodes.Loop | nodes.Table) -> bool:
        body, reads = nodes.blocks_in(node), Depends.STATE | Depends.MODES
        reads |= Depends.NOTHING if self.is_alone else Depends.OUTCOME
        return not node.depends & reads and not any(
            isinstance(own, nodes.Assertion) or (isinstance(own, nodes.Measure) and own.name)
            for own in nodes.walk(body)
        )

    def _measurement(self, node: nodes.Measure, code: Code[None]) -> Code[None]:
        key = _NUMBER.sub("0", node.text) if self.in_table else node.at
        parts = 1 + (node.gate.kind is Kind.HETERODYNE)

        def run(scope: Scope) -> None:
            place = len(self.fold.written)
            place = place if self._places is None else self._places.setdefault(key, place)
            self.fold.statement = parts, node.outcome is not None, node.gate.name, place
            code(scope)
            if node.name:
                self.fold.order.end_stretch()

        return run


def try_out(run: Run, is_alone: bool = False, in_groups: bool = False) -> Trial:
    """Run a trial shot, for shots that are seeded alone, in groups, or else all together."""
    circuit, backend = run.program.circuit, run.backend
    inside = list(nodes.descendants(*circuit.statements))
    measurements = [x for x in inside if isinstance(x, nodes.Measure)]
    interpreter = TrialInterpreter(circuit, run.program.folder, run.scalars, backend)
    interpreter.vectorises, interpreter.is_alone, interpreter.in_groups = False, is_alone, in_groups
    interpreter.draws_all = any(  # or else nothing could tell that they were left at their means
        isinstance(x, nodes.Assertion) or (isinstance(x, nodes.BuiltinCall) and x.function.reads)
        for x in inside
    )
    fold = TrialFold(backend, RandomOutcomes(backend, run.settings.seed))
    fold.is_dry = not interpreter.draws_all and not any(x.name for x in measurements)
    interpreter.run(fold)
    run.finish(interpreter)
    fold.order.end_stretch()
    branches = any(
        isinstance(x, nodes.Branch) and x.depends and Depends.OUTCOME in x.condition.depends
        for x in inside
    )
    found = fold.written if branches else fold.order.sorted
    columns, drawn = (
        [own.mode for own in some if not own.is_chosen for _ in range(own.parts)]
        for some in (fold.written, found)
    )
    after_a_draw = dropwhile(lambda own: own.is_chosen, fold.written)
    is_mixed = fold.environment or len(set(columns)) < len(columns)
    is_thermal = is_mixed and not backend.weights.vanishes(fold.kappa - 1)
    return Trial(
        columns,
        drawn,
        order=[] if found == fold.written else [own.mode for own in found],
        late=sum(own.parts for own in after_a_draw if own.is_chosen),
        steps=fold.steps,
        work=fold.graph.work,
        nodes=fold.graph.mode_count + fold.environment + is_thermal * fold.graph.highest,
        widest=fold.order.widest,
        varies=Depends.STRUCTURE in circuit.depends
        and not branches
        and not all(x.name for x in measurements),
    )
