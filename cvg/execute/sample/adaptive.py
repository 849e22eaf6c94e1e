"""Shots whose graph depends on their outcomes, so that each needs a graph or a copy of its own."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cvg.execute.answer import Answer
from cvg.execute.packing import packed
from cvg.execute.program import Program
from cvg.execute.run import Settings
from cvg.execute.runner import Runner
from cvg.execute.sample import normals
from cvg.execute.sample.draws import Sampler
from cvg.execute.sample.order import Trial
from cvg.execute.sample.shots import Shots
from cvg.execute.sample.side_by_side import shots_at_once
from cvg.execute.workers import Workers
from cvg.limits import check_limit
from cvg.numbers.base import Array

_STEPS_IN_A_SHARE = 2**13
"""The shots of a share are compiled once, and redone together if one needs more digits."""


@dataclass(frozen=True)
class _Job:
    """Draws one share of the shots. It does not matter who does, or with how many digits."""

    program: Program
    settings: Settings
    trial: Trial
    group_size: int
    count: int
    shares_a_graph: bool

    def __call__(self, groups: range) -> Answer[Shots]:
        table = np.hstack([self.table(group) for group in groups])
        return self.shots(table[:, : self.count - groups.start * self.group_size])

    def table(self, group: int) -> Array:
        return normals.of_group(self.settings.seed, self.trial, group, self.group_size)

    def shots(self, table: Array, second_opinion: bool = False) -> Answer[Shots]:
        draw = Sampler.side_by_side if self.shares_a_graph else Sampler.one_by_one
        return Runner(self.program, self.settings, second_opinion).ask(
            lambda run: draw(Sampler(run, self.trial), table).exported(run.arithmetic)
        )


def one_by_one(
    program: Program, settings: Settings, trial: Trial, count: int, size: int, workers: Workers
) -> Answer[Shots]:
    """Return at least so many shots, seeded in groups of this size."""
    check_limit("values", (2 * len(trial.columns) + 1) * count, "values in shots")
    count = max(count, normals.FEWEST)  # so that a bias, or a mode that varies, is seen
    at_once = shots_at_once(program.circuit, trial)
    job = _Job(packed(program), settings, trial, size, count, at_once > 0)
    first = job.table(0)[:, :1]
    if not _agree(job.shots(first).value, job.shots(first, second_opinion=True).value):
        job = replace(job, settings=replace(settings, precision=max(settings.precision, 30)))
    groups = range(math.ceil(count / size))
    step = max(_STEPS_IN_A_SHARE // trial.steps, at_once) // size + 1
    shares = [groups[start : start + step] for start in groups[::step]]
    answers = workers.map(job, shares, "groups of shots")
    return replace(
        answers[0],
        value=Shots.joined([answer.value for answer in answers]),
        digits=min(answer.digits for answer in answers),
        warnings=[text for answer in answers for text in answer.warnings],
    )


def _agree(a: Shots, b: Shots) -> bool:
    """If so, the ledger has missed nothing in this circuit, and other shots rely on it alone."""
    return np.allclose(a.outcomes, b.outcomes, rtol=1e-11, atol=1e-11 * b.widths)
