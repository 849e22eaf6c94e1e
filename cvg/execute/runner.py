"""Keep the accuracy promise: answer in doubles, and again with more digits if they may not do."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from threading import RLock
from typing import TypeVar

import numpy as np

from cvg.circuit.nodes import Expression
from cvg.errors import CvgError, DoubtfulError, NoDigitsError
from cvg.execute.answer import Answer
from cvg.execute.precision import (
    DOUBLE_DOUBLES,
    DOUBLES,
    PROMISED,
    WIDE_CUTS,
    Precision,
    agree,
    digits_right,
)
from cvg.execute.program import Program
from cvg.execute.run import Run, Settings
from cvg.limits import check_limit
from cvg.numbers.double import Double
from cvg.numbers.ledger import OverBudget

T = TypeVar("T")
_FAULTS = (DoubtfulError, np.linalg.LinAlgError, ArithmeticError)
"""Those that more digits may cure."""
_UNCHECKED = "this result could not be checked by a run with more digits; ask for --precision 50"


class Runner:
    """Answers questions about one program. Runs are kept, so a second one needs no new fold."""

    def __init__(self, program: Program, settings: Settings, second_opinion: bool = True) -> None:
        """Without `second_opinion`, doubles are doubted only as far as their ledger doubts them."""
        if settings.precision:
            check_limit("digits", settings.precision, "digits")
        self._program, self._settings = program.bound(settings.defines), settings
        self._runs: dict[int, Run] = {}
        self._parameters: Mapping[str, Expression] | None = None
        self._stale: set[int] = set()
        self._lock = RLock()
        floor = max(settings.precision, program.stored.digits if program.stored else 0)
        self._precision = Precision(floor, second_opinion)

    def restart(self, parameters: Mapping[str, Expression]) -> None:
        """Answer from now on for other values of params, with the circuit as it is compiled."""
        self._parameters, self._stale = parameters, set(self._runs)

    def ask(self, question: Callable[[Run], T]) -> Answer[T]:
        """Return the answer. `question` may be called again, and must export its numbers."""
        if self._settings.symbolic:
            from cvg.execute.symbolic import ask_symbolically

            numeric = replace(self._settings, symbolic=False, limit=None)
            return ask_symbolically(
                self._program, self._settings, question, Runner(self._program, numeric).ask
            )
        with self._lock:
            outcome = self._with_enough_digits(question)
        if isinstance(outcome, Exception):
            raise outcome if isinstance(outcome, CvgError) else NoDigitsError()
        if outcome.digits < PROMISED:
            outcome.warnings.append(self._warning(int(outcome.digits)))
        return outcome

    def _with_enough_digits(self, question: Callable[[Run], T]) -> Answer[T] | Exception:
        """The run with the most digits has the last word, also if that is a fault."""
        outcome: Answer[T] | Exception = NoDigitsError()
        digits: int | None = self._precision.first
        is_vouched = True
        while digits is not None:
            run, before = self._run(digits), outcome
            try:
                with run.in_force():
                    self._make_current(digits, run)
                    outcome = Answer.of(run, question(run), digits_right(run))
            except OverBudget:
                break
            except _FAULTS as fault:
                outcome, digits = fault, self._precision.after_fault(run, fault)
                continue
            digits = self._precision.after_answer(run, bool(outcome.failures))
            is_vouched = not run.arithmetic.ledger.uncounted or _are_alike(before, outcome)
            if digits is None and not is_vouched:
                digits = self._precision.checking(run)
        if not is_vouched and isinstance(outcome, Answer):
            outcome.warnings.append(_UNCHECKED)
        return outcome

    def _make_current(self, digits: int, run: Run) -> None:
        if digits in self._stale and self._parameters is not None:
            self._stale.remove(digits)
            run.restart(self._parameters)
        run.rewind()

    def _run(self, digits: int) -> Run:
        if digits not in self._runs:
            self._stale.add(digits)
            self._runs[digits] = self._new_run(digits)
        return self._runs[digits]

    def _new_run(self, digits: int) -> Run:
        if digits == DOUBLES:
            return Run(self._program, self._settings, Double())
        from cvg.numbers.precise import Precise

        precise = Precise(digits)
        precise.ledger.budget = self._precision.budget(digits, self._runs.get(DOUBLES))
        if digits not in (DOUBLE_DOUBLES, WIDE_CUTS):
            return Run(self._program, self._settings, precise)
        doubles = Double()
        if digits == WIDE_CUTS:
            doubles.for_cuts, precise.folds_widely = precise, True
        return Run(self._program, self._settings, doubles, precise)

    def _warning(self, left: int) -> str:
        more = f"--precision {max(50, 2 * self._precision.floor)}"
        if self._program.stored is not None:
            fix = f"write the stored graph again with more: {more}"
        else:
            fix = f"this is too large to redo with more by itself: ask for {more}"
        return f"only about {left} digits of the result are left; {fix}"


def _are_alike(before: Answer[T] | Exception, after: Answer[T]) -> bool:
    return (
        isinstance(before, Answer)
        and before.passed == after.passed
        and agree(before.value, after.value)
    )
