"""Run a circuit again and again, with given normal numbers for its outcomes."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from cvg.engine.backends import Backend
from cvg.engine.fold import Fold
from cvg.errors import CvgError
from cvg.execute.run import Run
from cvg.execute.sample.in_order import in_order
from cvg.execute.sample.means import ManyMeans
from cvg.execute.sample.order import Trial
from cvg.execute.sample.shots import Shots
from cvg.execute.sample.side_by_side import FEWEST_SHOTS, CopiedShots
from cvg.numbers.base import Arithmetic, Array, Number, Scalar
from cvg.numbers.scalars import Irregular

_NO_TABLE = "which modes are measured depends on an outcome, so shots form no table"


class Draws(NamedTuple):
    """Shots in the numbers of an arithmetic, with a column for each."""

    outcomes: Array
    """A row for each real outcome, as written."""
    widths: Array
    """For each row, its least standard deviation given the outcomes drawn before it."""
    misses: Array
    """By how many standard deviations each later post-selection misses what a shot expects."""
    log_weights: Array
    """How likely each shot makes those post-selections."""

    def exported(self, arithmetic: Arithmetic) -> Shots:
        """Return them as doubles."""
        return Shots(arithmetic.export(self.outcomes).T, self.widths, self.log_weights)


class _Log:
    """The policy of one fold. It draws with the given normal numbers, and keeps what it sees."""

    def __init__(self, backend: Backend, normals: Iterable[Number]) -> None:
        self._sqrt, self._arithmetic, self._normals = (
            backend.sqrt,
            backend.arithmetic,
            iter(normals),
        )
        self.modes: list[int] = []
        self.outcomes: list[Number] = []
        self.widths: list[Scalar] = []
        self.misses: list[Number] = []
        self.log_weight: float | Array = 0.0

    def outcome(self, mode: int, mean: Number, variance: Scalar, chosen: Number | None) -> Number:
        width = np.sqrt(variance) if isinstance(variance, np.ndarray) else self._sqrt(variance)
        if chosen is not None:
            if self.modes:
                self._note_miss(mean, width, chosen)
            return chosen
        if (normal := next(self._normals, None)) is None:
            raise CvgError(_NO_TABLE)
        self.modes.append(mode)
        self.widths.append(width)
        self.outcomes.append(normal * width + mean)
        return self.outcomes[-1]

    def _note_miss(self, mean: Number, width: Scalar, chosen: Number) -> None:
        arithmetic, to_float = self._arithmetic, self._arithmetic.to_float
        arithmetic.ledger.note_ratio(abs(to_float(mean)), to_float(width))
        self.misses.append(miss := arithmetic.tidy((-mean + chosen) / width))
        self.log_weight = self.log_weight - to_float(miss) ** 2 / 2 - np.log(to_float(width))


class Sampler:
    """One circuit in one arithmetic, compiled once for all its shots."""

    def __init__(self, run: Run, trial: Trial) -> None:
        self._run, self._trial = run, trial
        self._interpreter, self._new_fold = in_order(run, trial)
        self._warnings: dict[str, None] = {}
        self._by_mode = np.argsort(trial.columns, kind="stable")

    def _fold(self, normals: Iterable[Number], means: ManyMeans | None = None) -> _Log:
        fold = self._new_fold(log := _Log(self._run.backend, normals))
        fold.means = means
        self._interpreter.run(fold)
        self._warnings |= self._interpreter.warnings
        return log

    def _fold_apart(self, normals: Iterable[Number]) -> _Log:
        """A query is as doubtful as the ledger says, so no shot may see what others have lost."""
        with ExitStack() as stack:
            for arithmetic in self._run.arithmetics:
                of_all = arithmetic.ledger
                stack.callback(of_all.include, stack.enter_context(arithmetic.separate_ledger()))
            return self._fold(normals)

    def _rows(self, drawn: list[int]) -> Array:
        """For each column of the table, which of these draws it has."""
        if sorted(drawn) != sorted(self._trial.columns):
            raise CvgError(_NO_TABLE)
        rows = np.empty(len(drawn), np.int64)
        rows[self._by_mode] = np.argsort(drawn, kind="stable")
        return rows

    def _finished(self, draws: Draws) -> Draws:
        self._interpreter.warnings = dict(self._warnings)
        self._run.finish(self._interpreter)
        return draws

    def one_by_one(self, normals: Array) -> Draws:
        """Return a shot for each column of normal numbers, each from a fold of its own."""
        arithmetic, drawn = self._run.arithmetic, self._trial.drawn
        logs = [self._fold_apart(own) for own in arithmetic.lift(normals).T.tolist()]
        rows = [None if log.modes == drawn else self._rows(log.modes) for log in logs]
        usual = self._rows(drawn)
        places = np.arange(len(logs)), np.array([usual if x is None else x for x in rows]).T
        outcomes = np.array([log.outcomes for log in logs], arithmetic.real_type)[places]
        widths = np.array([log.widths for log in logs], float)[places].min(axis=1)
        misses = [log.misses for log in logs if len(log.misses) == self._trial.late]
        log_weights = np.array([log.log_weight for log in logs])
        return self._finished(Draws(outcomes, widths, np.array(misses).T, log_weights))

    def together(self, normals: Array) -> Draws:
        """As `one_by_one`, from one fold; the graph must be the same in every shot."""
        arithmetic, count = self._run.arithmetic, normals.shape[1]
        if count == 1:
            return self.one_by_one(normals)
        try:
            log = self._fold(arithmetic.lift(normals), ManyMeans(self._run.backend, count))
        except Irregular:  # an outcome has got into a matrix, as in (m*A) @ L
            return self.one_by_one(normals)
        return self._of_many(log)

    def side_by_side(self, normals: Array) -> Draws:
        """As `one_by_one`, from copies in one graph. Any fault is left to that, to place it."""
        run, count = self._run, normals.shape[1]
        if count < FEWEST_SHOTS or not run.backend.answers_turns:
            return self.one_by_one(normals)
        interpreter, log = run.new_interpreter(), _Log(run.backend, normals)
        before = run.arithmetic.ledger.copy()
        interpreter.draws_all, interpreter.judges_asserts = True, False
        shots = CopiedShots(interpreter, count, log, self._trial.order)
        try:
            interpreter.run(Fold(run.backend), shots)
            shots.state()
            shots.fold.finish()
            if log.modes != self._trial.drawn or not np.isfinite(np.array(log.outcomes)).all():
                raise Irregular
        except (Irregular, CvgError, ArithmeticError):
            run.arithmetic.ledger = before
            return self.one_by_one(normals)
        self._warnings |= interpreter.warnings
        self._interpreter, log.widths = interpreter, list(np.array(log.widths).min(axis=1))
        return self._of_many(log)

    def _of_many(self, log: _Log) -> Draws:
        rows, log_weights = self._rows(log.modes), np.atleast_1d(log.log_weight)
        outcomes = np.array([log.outcomes[row] for row in rows])
        widths = np.array(log.widths, float)[rows]
        return self._finished(Draws(outcomes, widths, np.array(log.misses), log_weights))
