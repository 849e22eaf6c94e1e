"""What one run has cost, and how many of its digits rounding has eaten."""

import math
from typing import Self

import numpy as np

from cvg.numbers.types import Array

CHEAP = 2e5
"""A run with less work than this is done again with many digits at the least doubt."""


class OverBudget(Exception):
    """A many-digit run has outgrown the work that it was allowed."""


class Ledger:
    """Each `loss` is a factor by which one rounding of the arithmetic may have grown."""

    fold_loss = 1.0
    """In the weights of the graph."""
    expression_loss = 1.0
    """In the matrices that the circuit has worked out; it multiplies what the fold loses."""
    residue = 0.0
    """How many roundings of a 1 may hide in an entry of a matrix that cannot be told from 0."""
    analysis_loss = 1.0
    """How much the answer magnifies an error in the graph."""
    method_loss = 1.0
    """How much it magnifies only the roundings that the analysis itself makes."""
    result_loss = 1.0
    """In a result whose whole error is known: an expression, an outcome, a local moment."""
    plain = True
    """Nothing but the fold has had a chance to cancel."""
    doubted = False
    """A result cannot be told from 0, or two from each other; more digits might tell."""
    uncounted = False
    """An analysis has run that does not say how many digits it loses."""
    has_cuts = False
    """The spectrum of a cut was found, which can be done again with more digits by itself."""
    digits_wanted = 0.0
    """Right digits that the answer would like beyond the promise, as a stored graph does."""
    stored_digits: int | None = None
    """The digits of a state that was read from a file; no arithmetic brings back more."""

    def __init__(self, budget: float = math.inf, work: float = 0.0) -> None:
        self.budget, self.work = budget, work
        """Microseconds that a many-digit run of the same job takes, whatever this arithmetic."""

    def copy(self) -> Self:
        """Return a ledger that goes its own way from here."""
        twin = object.__new__(type(self))
        twin.__dict__ = self.__dict__.copy()
        return twin

    def include(self, other: Self) -> None:
        """Keep the worse of each loss, and any doubt, from a run that has a ledger of its own."""
        for name, own in vars(other).items():
            if name not in ("budget", "work", "stored_digits"):
                setattr(self, name, (min if name == "plain" else max)(own, getattr(self, name)))

    def spend(self, work: float) -> None:
        """Count work, and raise OverBudget if it is now too much."""
        self.work += work
        if self.work > self.budget:
            raise OverBudget

    def note_fold(self, loss: float) -> None:
        """Note an error in the graph."""
        self.fold_loss = _worse(self.fold_loss, loss)

    def note_expression(self, loss: float) -> None:
        """Note an error in a matrix that goes into the graph."""
        self.expression_loss, self.plain = _worse(self.expression_loss, loss), False

    def note_residue(self, roundings: float) -> None:
        """Note an entry of a matrix that cannot be told from 0."""
        self.residue = max(self.residue, roundings)

    def note_analysis(self, loss: float) -> None:
        """Note that the answer magnifies an error in the graph, as inverting U does."""
        self.analysis_loss, self.plain = _worse(self.analysis_loss, loss), False

    def note_method(self, loss: float) -> None:
        """Note that an analysis magnifies its own roundings."""
        self.method_loss, self.plain = _worse(self.method_loss, loss), False

    def note_result(self, loss: float) -> None:
        """Note the whole error of one result."""
        if not loss <= self.result_loss:
            self.result_loss = _worse(self.result_loss, loss)

    def note_uncounted(self) -> None:
        """Note an analysis whose result only a second run can vouch for."""
        self.uncounted, self.plain = True, False

    def note_ratio(self, terms: Array | float, results: Array | float) -> None:
        """Note results of an analysis, each a sum of terms of this total size."""
        self.note_analysis(worst_ratio(terms, results))

    def note_sum(self, terms: Array | float, result: Array | float, least: float = 1e-3) -> None:
        """Note a result that can truly be zero; below `least`, only its absolute error counts."""
        self.note_ratio(terms, np.maximum(np.abs(result), least))

    @property
    def loss(self) -> float:
        """That of the answer, from all sources."""
        own = max(self.fold_loss * self.analysis_loss, self.method_loss, self.result_loss)
        return own * self.expression_loss

    @property
    def digits_lost_in_fold(self) -> float:
        """The digits by which the weights may be off."""
        return math.log10(self.fold_loss) + math.log10(self.expression_loss)

    @property
    def digits_lost(self) -> float:
        """The digits by which the answer may be off."""
        inherited = math.log10(self.fold_loss) + math.log10(self.analysis_loss)
        own = math.log10(max(self.method_loss, self.result_loss))
        return max(inherited, own) + math.log10(self.expression_loss)


def worst_ratio(terms: Array | float, results: Array | float) -> float:
    """Return the largest terms/result; a result that is not positive has lost everything."""
    terms, results = np.broadcast_arrays(terms, results)
    return float((terms[terms != 0] / np.maximum(results[terms != 0], 0)).max(initial=1))


def _worse(known: float, new: float) -> float:
    return math.inf if math.isnan(new) else max(known, float(new))
