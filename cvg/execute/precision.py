"""From the ledger of one run: how many digits are right, and how many the next run should have."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from cvg.errors import RangeError
from cvg.execute.run import Run
from cvg.kernel import has_kernel
from cvg.limits import limit
from cvg.numbers.base import DOUBLE_DIGITS
from cvg.numbers.ledger import CHEAP

PROMISED = 9
"""Right digits in every result that comes without a warning."""
DOUBLES = 0
DOUBLE_DOUBLES = 34
"""The digits of the circuit's numbers when only the fold is redone, in the kernel."""
WIDE_CUTS = 35
"""The same, when the boundary of each cut is redone too."""

_MODEST, _AFFORDABLE = 2e6, 3e7
"""Work, in the ledger's units of about a microsecond of many-digit arithmetic."""
_SAFE, _COMFORTABLE, _AMPLE = 9.5, 12, 14
"""Digits left in doubles with which affordable, modest and cheap work is not done again."""
_CERTAIN = 18
"""Digits that a many-digit run aims to have left, so that results round to the right doubles."""
_TO_SPARE = 5
_STEP = 20
_HIGHEST_RISE = 1500
_TO_JUDGE_RANGE = 300
"""With so many digits, the rounding of any weight that is in range is below 1."""


def digits_left(run: Run) -> float:
    """Return the digits of the run's arithmetic that rounding has not eaten."""
    results, weights = run.arithmetic, run.weights
    left = results.digits - results.ledger.digits_lost
    return left if weights is results else min(left, weights.digits - weights.ledger.digits_lost)


def digits_right(run: Run) -> float:
    """Return the digits of the answer, which are no more than a stored graph has kept."""
    ledger = run.arithmetic.ledger
    if ledger.stored_digits is None:
        return max(digits_left(run), 0)
    return max(min(digits_left(run), ledger.stored_digits - math.log10(ledger.analysis_loss)), 0)


class Precision(NamedTuple):
    """The rules for choosing the digits of each run."""

    floor: int
    """The digits that the user, or a stored graph, asks for."""
    second_opinion: bool
    """Whether a run that is cheap to redo is redone unless hardly a digit is in doubt."""

    @property
    def first(self) -> int:
        """The digits of the first run."""
        return DOUBLES if self.floor <= DOUBLE_DIGITS else _rounded_up(self.floor + 2 * _TO_SPARE)

    def budget(self, digits: int, in_doubles: Run | None) -> float:
        """Return the work that a run may take. Whoever asks for many digits is willing to wait."""
        if self.floor > DOUBLE_DIGITS:
            return math.inf
        # Without the kernel, the run in doubles was hardly faster than this one will be.
        taken = 0 if has_kernel() or in_doubles is None else 2 * in_doubles.fold_cost
        return (_AFFORDABLE + taken) / max(1, digits / 200)

    def after_answer(self, run: Run, assert_failed: bool) -> int | None:
        """Return the digits for another run, if this one needs it and it can be had."""
        arithmetic, ledger, left = run.arithmetic, run.arithmetic.ledger, digits_left(run)
        wanted = ledger.digits_wanted and ledger.digits_wanted + ledger.digits_lost_in_fold
        if wanted < arithmetic.digits and not self._doubts(run, left, assert_failed):
            return None
        if left < _SAFE and self._suits_double_doubles(run):
            return DOUBLE_DOUBLES
        needed = max(
            arithmetic.digits - left + max(_CERTAIN, self.floor), wanted, arithmetic.digits
        )
        is_counted = left >= 2 and not ledger.uncounted
        digits = needed + _TO_SPARE if is_counted else max(100, 3 * arithmetic.digits)
        suits_cuts = run.weights.digits == DOUBLE_DOUBLES and ledger.has_cuts and left < PROMISED
        return self._within_reach(run, digits) or (WIDE_CUTS if suits_cuts else None)

    def after_fault(self, run: Run, fault: Exception) -> int | None:
        """Return the digits with which a fault may be cured: 100 cost hardly more than 40."""
        if isinstance(fault, RangeError) and run.arithmetic.digits >= _TO_JUDGE_RANGE:
            return None
        if not isinstance(fault, RangeError) and self._suits_double_doubles(run):
            return DOUBLE_DOUBLES
        return self._within_reach(run, max(100, 3 * run.arithmetic.digits))

    def _doubts(self, run: Run, left: float, assert_failed: bool) -> bool:
        ledger = run.arithmetic.ledger
        if run.arithmetic.exceeds_doubles:
            return left < max(_CERTAIN if ledger.work < _MODEST else _COMFORTABLE, self.floor)
        if len(run.arithmetics) > 1:
            return left < PROMISED
        if ledger.work < CHEAP and (
            ledger.doubted or (self.second_opinion and (left < _AMPLE or not ledger.plain))
        ):
            return True
        if assert_failed:
            return left < _AMPLE
        return left < (_COMFORTABLE if ledger.work < _MODEST and self.second_opinion else _SAFE)

    def _suits_double_doubles(self, run: Run) -> bool:
        """They mend the fold and the circuit's numbers, but not an analysis."""
        ledger = run.arithmetic.ledger
        is_first = run.weights is run.arithmetic and not run.arithmetic.exceeds_doubles
        is_long = ledger.work > _MODEST and run.program.stored is None
        of_analysis = math.log10(max(ledger.analysis_loss, ledger.method_loss))
        is_hopeless = of_analysis > run.arithmetic.digits - PROMISED and ledger.work < _AFFORDABLE
        return is_first and is_long and not is_hopeless and has_kernel()

    def checking(self, run: Run) -> int | None:
        """Return the digits of a run that can vouch for one whose losses are not counted."""
        return self._within_reach(run, max(100, 2 * run.arithmetic.digits))

    def _within_reach(self, run: Run, needed: float) -> int | None:
        most = min(limit("digits") + 100, self.floor + _HIGHEST_RISE)
        digits = _rounded_up(min(needed, most))
        is_affordable = run.arithmetic.ledger.work < self.budget(digits, run)
        return digits if is_affordable and digits > run.weights.digits else None


def _rounded_up(digits: float) -> int:
    return math.ceil(digits / _STEP) * _STEP


def agree(first: object, second: object) -> bool:
    """Return whether two answers to one question are the same, to the promised digits."""
    ours, theirs = list(_numbers(first)), list(_numbers(second))
    return len(ours) == len(theirs) and all(
        a.shape == b.shape and np.allclose(a, b, rtol=10.0**-PROMISED, atol=0, equal_nan=True)
        for a, b in zip(ours, theirs, strict=True)
    )


def _numbers(value: object) -> Iterator[np.ndarray]:
    if isinstance(value, int | float | complex | np.number) or (
        isinstance(value, np.ndarray) and value.dtype != object
    ):
        if (array := np.asarray(value)).dtype.kind in "biufc":
            yield array
    elif isinstance(value, Mapping | list | tuple | np.ndarray):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _numbers(item)
    elif hasattr(value, "__dict__") and not callable(value):
        yield from _numbers({key: x for key, x in vars(value).items() if not key.startswith("_")})
