"""Compile statements and blocks, and run a circuit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import assert_never, cast

import numpy as np

from cvg.circuit import nodes
from cvg.circuit.circuit import Circuit
from cvg.circuit.dependence import is_invariant
from cvg.circuit.nodes import Block, Expression, Statement
from cvg.circuit.resolve import too_deep
from cvg.circuit.values import NOT_NUMBERS, Matrix
from cvg.engine.backends import Backend
from cvg.engine.fold import Fold
from cvg.errors import CvgError, LimitError, NoMemoryError, Place
from cvg.execute.interpreter import actions, measurements, preparations, settings
from cvg.execute.interpreter.context import Code, Context, Scope, Verdict
from cvg.execute.interpreter.expressions import (
    condition,
    expression,
    fault,
    given_value,
    linear,
    user_call,
)
from cvg.execute.interpreter.loops import LoopCode
from cvg.execute.interpreter.undrawn import STEERED_BY_MEANS, Averaged, is_steered_by_means
from cvg.execute.interpreter.vectorised import Recorder
from cvg.io.folder import Folder
from cvg.numbers.scalars import Irregular, Scalars
from cvg.numbers.types import Operand


class Interpreter(Context):
    """A circuit compiled for one arithmetic. After a run it stands at the circuit's end."""

    def __init__(
        self, circuit: Circuit, folder: Folder, scalars: Scalars, backend: Backend
    ) -> None:
        super().__init__(folder, scalars, backend)
        self.circuit, self.averages = circuit, circuit.average is not None
        self.records = circuit.reads_steps
        self.parameters: Mapping[str, Expression | list[Expression]] = {}
        """Values for params in the next run: those of one point of a sweep, or of many."""
        self._code: Code[None] | None = None
        self._outside: dict[int, tuple[Expression, Expression, Code[object]]] = {}
        self._edge_lists: list[settings.EdgeList] = []

    def run(self, fold: Fold, recorder: Recorder | None = None) -> None:
        """Run the circuit from its start, into an empty fold or a recorder that stands for it."""
        self.warnings = dict.fromkeys(self.circuit.warnings)
        if self.records:
            from cvg.execute.interpreter.recording import Recording

            recording = Recording(fold, self.warnings)
            fold, self.recorded = cast(Fold, recording), recording.pattern
        self.fold, self.target = fold, recorder or fold
        self.top, self.verdicts, self.is_thermal = Scope(), [], False
        self.passed = self.turns = 0
        if self.undrawn is not None:
            self.undrawn.start(fold)
        with self.blaming(None):
            if self._code is None:
                self._code = self._block(self.circuit.statements)
            self._code(self.top)
            fold.finish()

    def average(self) -> None:
        """Make the state of each run the mixture of all shots. Call it before the first."""
        calls = (
            x for x in nodes.descendants(*self.circuit.statements) if type(x) is nodes.BuiltinCall
        )
        keeps_all = any(call.function.name == "outcome" for call in calls)
        self.undrawn, self.averages = Averaged(self.scalars, keeps_all), True

    def blaming(self, at: Place | None) -> _Blaming:
        """Return a context that gives an error the situation that it arose in, and a place."""
        self.frames.clear()
        self.row = None
        return _Blaming(self, at)

    def outside(self, node: Expression) -> tuple[Expression, Code[object]]:
        """Return an expression from outside the circuit resolved, and its code; both are kept."""
        if id(node) not in self._outside:
            resolved = self.circuit.resolve(node)
            found = node, resolved, expression(self, resolved)
            if not self.runs_again:
                return found[1:]
            self._outside[id(node)] = found
        return self._outside[id(node)][1:]

    # Blocks

    def _block(self, body: Block) -> Code[None]:
        compiled = [
            (self._statement(node), node.at)
            for node in body
            if not isinstance(node, nodes.Definition)
        ]

        def run(scope: Scope) -> None:
            try:
                for code, at in compiled:  # noqa: B007
                    code(scope)
            except CvgError as error:
                raise error.at(at) from None
            except RecursionError:
                raise too_deep().at(at) from None
            except MemoryError:
                raise NoMemoryError().at(at) from None

        return run

    def _statement(self, node: Statement) -> Code[None]:
        try:
            code = self._compiled(node)
        except RecursionError:
            return fault(nodes.Fault(node.at, too_deep()))
        if self.averages and is_steered_by_means(node):
            code = self._warning(node, code, STEERED_BY_MEANS)
        if not self.records:
            return code
        from cvg.execute.interpreter.recording import recorded

        return recorded(self, node, code)

    def _warning(self, node: Statement, code: Code[None], message: str) -> Code[None]:
        def run(scope: Scope) -> None:
            code(scope)
            self.warnings.setdefault(f"{self.locate(node.at)}: {message}")

        return run

    def _compiled(self, node: Statement) -> Code[None]:
        match node:
            case nodes.Apply():
                return actions.apply(self, node)
            case nodes.Prepare():
                return preparations.prepare(self, node)
            case nodes.Measure():
                return measurements.measure(self, node)
            case nodes.Setting() if not node.word:
                return settings.edge(self, node, self._edge_lists)
            case nodes.Setting():
                return settings.setting(self, node)
            case nodes.Binding():
                return self._param(node) if node.is_param else self._let(node)
            case nodes.Loop():
                return LoopCode(self, node, self._repeated(node.body), bool(self._edge_lists))
            case nodes.Branch():
                return self._branch(node)
            case nodes.Assertion():
                return self._assertion(node)
            case nodes.UserCall():
                return user_call(self, node, lambda: self._block(node.definition.body))
            case nodes.Include():
                return self._include(node)
            case nodes.Table():
                return self._table(node)
            case nodes.Fault():
                return fault(node)
            case nodes.Action() | nodes.Definition():
                raise TypeError("this statement does not run")
            case _:
                assert_never(node)

    def _repeated(self, body: Block) -> Code[None]:
        repeats, self.repeats = self.repeats, True
        code = self._block(body)
        self.repeats = repeats
        return code

    def edges(self, node: nodes.Edges) -> Code[Matrix]:
        """Compile an edges block, whose statements have a scope of their own."""
        self._edge_lists.append(settings.EdgeList(self.arithmetic))
        body = self._block(node.body)
        self._edge_lists.pop()

        def evaluate(scope: Scope) -> Matrix:
            if any(
                not isinstance(x, NOT_NUMBERS) and self.scalars.is_many(x) for x in scope.values()
            ) and not is_invariant(node.depends):
                raise Irregular
            target, self.target = self.target, self.fold
            self._edge_lists.append(edges := settings.EdgeList(self.arithmetic))
            try:
                body(Scope(scope))
            finally:
                self._edge_lists.pop()
                self.target = target
            return edges.matrix(node.at)

        return evaluate

    # Statements

    def _include(self, node: nodes.Include) -> Code[None]:
        body = self._block(node.body)

        def run(scope: Scope) -> None:
            self.frames.append(node)
            body(scope)
            self.frames.pop()

        return run

    def _let(self, node: nodes.Binding) -> Code[None]:
        name, value = node.name, linear(self, node.value)

        def run(scope: Scope) -> None:
            scope[name] = value(scope)

        return run

    def _param(self, node: nodes.Binding) -> Code[None]:
        name, own = node.name, expression(self, node.value)

        def run(scope: Scope) -> None:
            given = self.parameters.get(name)
            value: Operand = own(scope) if given is None else self._given(given, scope)
            if (
                not node.is_replaced
                and not self.arithmetic.rounds
                and not isinstance(value, NOT_NUMBERS)
            ):
                value = self.arithmetic.parameter(name, value)
            scope[name] = value

        return run

    def _given(self, given: Expression | list[Expression], scope: Scope) -> Operand:
        if isinstance(given, nodes.Given):  # a search has a new one for each run, so keep no code
            return given_value(self.scalars, given)
        if not isinstance(given, list):
            return self.outside(given)[1](scope)
        values: list[Operand] = [self.outside(node)[1](scope) for node in given]
        if any(isinstance(value, NOT_NUMBERS) for value in values):
            raise Irregular
        return values[0] if all(x is values[0] for x in values) else self.scalars.many(values)

    def _tolerance(self, node: nodes.Branch | nodes.Assertion) -> Expression | None:
        return node.options[0].value if node.options else None

    def _branch(self, node: nodes.Branch) -> Code[None]:
        only_asserts = all(
            isinstance(x, nodes.Assertion | nodes.Branch) for x in nodes.walk((node,))
        )
        if only_asserts and not self.judges_asserts:
            return lambda scope: None
        holds = condition(self, node.condition, self._tolerance(node), False).holds
        body, otherwise = self._block(node.body), self._block(node.otherwise)

        def run(scope: Scope) -> None:
            truth = holds(scope)
            if not isinstance(truth, np.ndarray):
                (body if truth else otherwise)(scope)
                return
            recorder = self.target
            if not isinstance(recorder, Recorder):
                raise Irregular
            outer = recorder.when
            for code, turns in ((body, truth), (otherwise, ~truth)):
                recorder.when = turns if outer is None else turns & outer
                if recorder.when.any():
                    code(scope)
            recorder.when = outer

        return run

    def _assertion(self, node: nodes.Assertion) -> Code[None]:
        if not self.judges_asserts:
            return lambda scope: None
        holds, spelled = condition(self, node.condition, self._tolerance(node), True)

        def run(scope: Scope) -> None:
            if isinstance(self.target, Recorder):
                self.target.judge(holds(scope))
                return
            if passed := bool(holds(scope)):
                self.passed += 1
            if not passed or self.lists_passed:
                sides = "" if passed else spelled(scope)
                self.verdicts.append(Verdict(node.at, node.text, passed, sides, self.situation()))

        return run

    def _table(self, node: nodes.Table) -> Code[None]:
        in_table, self.in_table = self.in_table, True
        codes = [self._repeated((template,)) for template in node.templates]
        self.in_table = in_table
        holes = [[(f"#{k}", slice(*span)) for k, span in enumerate(spans)] for spans in node.spans]
        literal = self.scalars.literal

        def run(scope: Scope) -> None:
            outer = self.row
            origins = node.origins or enumerate(node.lines, node.at.line)
            for (number, text), line, shape in zip(origins, node.lines, node.shapes, strict=True):
                if shape < 0:
                    continue
                self.row = node.templates[shape].at, number, text
                try:
                    for name, digits in holes[shape]:
                        scope[name] = literal(line[digits])
                except CvgError as error:
                    raise error.at(Place(node.at.source, number, digits.start + 1)) from None
                codes[shape](scope)
            self.row = outer
            for name in (name for own in holes for name, _ in own):
                scope.pop(name, None)

        return run


class _Blaming:
    """A class, since each point of a sweep enters several, and `contextmanager` is slow."""

    def __init__(self, context: Interpreter, at: Place | None) -> None:
        self._context, self._at = context, at

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None:
            return
        if isinstance(error, CvgError):
            error.context = error.context or self._context.situation()
            error.place = error.place and self._context.locate(error.place)
            is_foreign = error.place and error.place.source.name in self._context.circuit.foreign
            if is_foreign and not isinstance(error, LimitError) and "--" not in error.fix:
                error.fix = ""  # a limit or an option can be changed, but this is about .cvg text
            raise error.at(self._at) from None
        if isinstance(error, RecursionError | MemoryError):
            ours = NoMemoryError() if isinstance(error, MemoryError) else too_deep()
            raise ours.at(self._at) from None
