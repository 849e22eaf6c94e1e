"""Fold steps into a state. The true graph, the intended one and the means take each in turn."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from cvg.engine import preparations
from cvg.engine.backends import Backend, GraphLike, MeansLike, ScatterLike, cost_of
from cvg.engine.break_even import BreakEven
from cvg.engine.live import Layout, LiveState
from cvg.engine.modes import refusal, require_live
from cvg.engine.outcomes import AT_ONCE, Conditioning, Policy, RandomOutcomes
from cvg.engine.preparations import Prepared
from cvg.engine.state import State
from cvg.engine.steps import MEASUREMENTS, NOTHING, Kind, Step, TooManyEdges, modes_in_turn
from cvg.engine.tracks import Track, first_modes
from cvg.kernel import has_kernel
from cvg.limits import check_limit, limit
from cvg.numbers.base import Arithmetic, Array, Number, Scalar
from cvg.numbers.sparse import Sparse
from cvg.progress import announce

if TYPE_CHECKING:
    from cvg.engine.product import Product

_WIDE_FRONT = 160
"""Once a measured node has more neighbours, the rest of a long list is put in a better order."""
_WIDE_LOSSY_FRONT = 1200
"""Each part of a dissection keeps its own environment, so that order pays much later."""
_LONG_LAYER = 4096
"""One gate on more modes takes them in rising order, and so passes through memory only once."""
_ENDLESS = 2**62
_MIXING = frozenset({Kind.CHANNEL, Kind.DISCARD})
_ALWAYS_READY = frozenset(Kind) - _MIXING - {Kind.HETERODYNE, Kind.SHIFT}


def backend_for(arithmetic: Arithmetic) -> Backend:
    """Return the fastest engine that works in this arithmetic."""
    if arithmetic.exceeds_doubles or not has_kernel():
        return Backend(arithmetic)
    from cvg.engine.compiled import Compiled

    return Compiled(arithmetic)


class Fold:
    """A state that steps are applied to, one at a time or in tracks."""

    def __init__(self, backend: Backend, policy: Policy | None = None) -> None:
        self.backend, self.arithmetic = backend, backend.arithmetic
        self.policy = policy or RandomOutcomes(backend, 0)
        self.kappa: Scalar = 1
        """Everything is prepared with κ times its covariance."""
        self.graph = backend.graph()
        self.intended: GraphLike | None = None
        """The graph without loss and noise, once it differs from the true one."""
        self.means: MeansLike | None = None
        self.scatter: ScatterLike | None = None
        """Set before the first step, it makes the state the average over all shots."""
        self.layout = Layout()
        self._product: Product | None = None
        self._conditioning: Conditioning | None = None
        self._state: State | None = None
        self._ready = _ALWAYS_READY
        self._most_modes = limit("modes")
        self._review_at = backend.work_between_reviews
        self._break_even = BreakEven(backend, self.graph)
        self.cost = 0

    # One step at a time

    def prepare(self, prepared: Prepared) -> int:
        """Add new modes, and return the number of the first."""
        first = self.graph.highest + 1
        if first + prepared.size > self._most_modes:
            check_limit("modes", first + prepared.size - 1, "modes")
        self._make_ready_for_modes(prepared)
        try:
            if self.intended is None:
                self.graph.prepare(prepared.pure)
            else:
                self.graph.prepare(prepared.true(self.kappa))
                self.intended.prepare(prepared.pure)
        except TooManyEdges as excess:
            check_limit("edges", excess.args[0], "edges")
        if prepared.family is not None:
            self.layout.firsts_of(prepared.family).append(first)
        if prepared.preparation.is_input:
            self.layout.inputs += range(first, first + prepared.size)
        return first

    def apply(self, step: Step, modes: tuple[int, ...]) -> None:
        """Apply a gate or a channel, or measure and find the mean."""
        self._state = None
        if step.kind not in self._ready:
            self._make_ready_for(step)
            if self._product is not None:
                self.run([Track(step, modes)], 1)
                return
        try:
            work = self.graph.apply(step, modes)
            if self.intended is not None:
                self.intended.apply(step.intended or step, modes)
        except KeyError:
            require_live(self.graph, modes)
            raise
        except TooManyEdges as excess:
            check_limit("edges", excess.args[0], "edges")
            raise
        if self.means is not None:
            self.means.apply(step, modes)
            if self.scatter is not None:
                self.scatter.apply(step, modes)
        if work > self._review_at:
            self._review(step.passive)

    def measure_one(self, step: Step, mode: int, chosen: Number | None) -> Number:
        """Measure a mode, and return the outcome: the one chosen, or else the policy's."""
        if self._conditioning is None or step.kind not in self._ready:
            self._make_ready_for_outcomes(step)
        assert self._conditioning is not None and self.means is not None
        try:
            outcome = self._conditioning.on_one(step, mode, chosen)
        except KeyError:
            require_live(self.graph, [mode])
            raise
        if outcome is None:
            (outcome,) = self._conditioning.on_many([step], [mode], [chosen])
        self.apply(step, (mode,))
        self.means.record(mode, outcome)
        return outcome

    def measure(
        self, steps: Sequence[Step], modes: Sequence[int], chosen: Sequence[Number | None]
    ) -> list[Number]:
        """Measure each mode, and return the outcomes: those chosen, or else the policy's."""
        if steps and (self._conditioning is None or steps[0].kind not in self._ready):
            self._make_ready_for_outcomes(steps[0])
        found: list[Number] = []
        while (done := len(found)) < len(modes):
            assert self._conditioning is not None and self.means is not None
            try:
                one = self._conditioning.on_one(
                    steps[done], modes[done], chosen[done], len(modes) - done
                )
            except KeyError:
                require_live(self.graph, modes[done : done + 1])
                raise
            if one is None:
                are_last = len(modes) - done == self.graph.mode_count <= 4 * AT_ONCE
                some = slice(done, None if are_last else done + AT_ONCE)
                require_live(self.graph, modes[some])
                found += self._conditioning.on_many(steps[some], modes[some], chosen[some])
            else:
                found.append(one)
            # If no mode is left to feel the difference, they are simply deleted.
            is_end = len(found) - done == self.graph.mode_count > 1
            for k in range(done, len(found)):
                self.apply(steps[k]._replace(kind=Kind.REMOVE) if is_end else steps[k], (modes[k],))
                self.means.record(modes[k], found[k])
        return found

    def transform(self, S: Sparse, modes: Array, intended: Sparse | None = None) -> None:
        """Apply a large gate; or a large channel, which does `intended` to the intended graph."""
        from cvg.engine import blocks

        self._make_ready_for(
            NOTHING._replace(kind=Kind.CHANNEL) if len(S) > 2 * len(modes) else NOTHING
        )
        require_live(self.graph, modes.tolist())
        self._state, own = None, S if len(S) == 2 * len(modes) else intended
        self.graph.steps += 1
        try:
            blocks.transform(self.backend.weights, self.graph, S, modes)
            if self.intended is not None and own is not None:
                blocks.transform(self.backend.weights, self.intended, own, modes)
        except TooManyEdges as excess:
            check_limit("edges", excess.args[0], "edges")
        if len(S) > 2 * len(modes):
            around = self.graph.window(modes, False)
            if (around < 0).sum() > 2 * (around > 0).sum():
                self.graph.shrink_environment()
        if self.means is not None:
            rounded = S.with_values(self.backend.rounded(S.values))
            self.means.transform(modes, partial(blocks.moved_means, self.arithmetic, rounded))
            if self.scatter is not None:
                from cvg.engine.scatter import of_gate

                self.scatter.substitute(of_gate(rounded, modes), 0)

    def doubt_intended(self, modes: Array, slack: float) -> None:
        """Note that a large gate on the intended graph was off by so many roundings of an angle."""
        from cvg.engine.probes import kicks

        if (graph := self.intended) is not None and slack and self.arithmetic.rounds:
            z = graph.read(modes)
            squares = z.with_values(abs(self.arithmetic.to_complex(z.values)) ** 2).row_sums()
            probes = graph.read_probes(modes) + kicks(slack * (1 + squares))
            graph.write(modes, graph.read_exactly(modes), probes)

    # Many steps at once

    def apply_to_each(self, step: Step, modes: tuple[int | Array, ...], count: int) -> None:
        """Apply one step to so many modes or pairs."""
        if len(modes) == 1 and count > _LONG_LAYER and step.kind is Kind.GENERAL:
            modes = (np.sort(modes[0], kind="stable"),)
        is_orderable = step.kind in MEASUREMENTS - {Kind.REMOVE} and count > 4 * _WIDE_FRONT
        widest = _WIDE_FRONT if self.intended is None else _WIDE_LOSSY_FRONT
        done = self.run([Track(step, modes)], count, widest * is_orderable)
        if done < count:
            from cvg.numbers.structure import dissect

            rest = np.asarray(modes[0])[done:]
            if not refusal(self.graph, rest.tolist()):
                announce("ordering the measurements")
                rest = rest[np.concatenate(list(dissect(self.graph.read(rest), _WIDE_FRONT)))]
            self.run([Track(step, (rest,))], len(rest))

    def run(self, tracks: list[Track], turns: int, degree_limit: int = 0) -> int:
        """Take a step of each track in each turn, and return how many were taken.

        With a `degree_limit`, stop before a node that has more neighbours.
        """
        steps = [step for step, *_ in tracks if isinstance(step, Step)]
        passive = len(steps) == len(tracks) and all(step.passive for step in steps)
        for step in steps:
            self._make_ready_for(step)
        if len(steps) < len(tracks):
            self._admit_new_modes(tracks, turns)
        if finds_outcomes := any(track.outcomes is not None for track in tracks):
            self._make_ready_for_outcomes(steps[0])
        position, end, self._state = 0, turns * len(tracks), None
        while position < end:
            start = position
            position = self._run_some(tracks, position, end, degree_limit, finds_outcomes)
            if self.graph.work > self._review_at:
                self._review(passive, end - position)
            elif position < end and finds_outcomes:
                position = self._measure_in_turn(tracks, position)
            else:
                break
            if start and len(tracks) == 1:
                announce(f"line {steps[0].line}" if steps else "preparing", position / end)
        return position

    def _run_some(
        self, tracks: list[Track], start: int, end: int, degree_limit: int, finds_outcomes: bool
    ) -> int:
        """Up to the next review."""
        graph, product = self.graph, self._product
        own = [(self._for_true_graph(track.step), *track[1:]) for track in tracks]
        pure = self.intended and [(_for_intended_graph(t.step), *t[1:]) for t in tracks]
        checked = product and [(NOTHING, *track[1:]) for track in tracks]
        try:
            if finds_outcomes:
                assert self._conditioning is not None
                self._conditioning.run(own, start, end, self._review_at)
            else:
                graph.run(checked or own, start, end, self._review_at, degree_limit)
            if self.intended is not None and pure:
                self.intended.run(checked or pure, start, graph.position, _ENDLESS, 0)
        except KeyError:
            turn, index = divmod(graph.position, len(tracks))
            require_live(graph, modes_in_turn(tracks[index].modes, turn), graph.position)
            raise
        except TooManyEdges as excess:
            check_limit("edges", excess.args[0], "edges")
        if product is not None:
            product.run(own, pure or own, start, graph.position)
        if self.means is not None and not finds_outcomes:
            self.means.run(own, start, graph.position)
            if self.scatter is not None:
                self.scatter.run(own, start, graph.position)
        return graph.position

    def _measure_in_turn(self, tracks: list[Track], position: int) -> int:
        """Take by itself a measurement that the kernel has stopped before."""
        turn, index = divmod(position, len(tracks))
        step, modes, _, outcomes = tracks[index]
        assert isinstance(step, Step) and outcomes is not None
        chosen = None if np.isnan(outcomes[turn]) else outcomes[turn].item()
        self.measure_one(step.in_turn(turn), modes_in_turn(modes, turn)[0], chosen)
        return position + 1

    def _for_true_graph(self, step: Step | Prepared) -> object:
        if isinstance(step, Step):
            return step
        return step.pure if self.intended is None else step.true(self.kappa)

    def _admit_new_modes(self, tracks: list[Track], turns: int) -> None:
        firsts, highest = first_modes(tracks, turns, self.graph.highest)
        made = [cast(Prepared, tracks[index].step) for index in firsts]
        for prepared in made:
            self._make_ready_for_modes(prepared)
        check_limit("modes", highest, "modes")
        for prepared, own in zip(made, firsts.values(), strict=True):
            if prepared.family is not None and prepared.size:
                self.layout.firsts_of(prepared.family).frombytes(own.tobytes())

    # What a step needs before it can be taken

    def _make_ready_for(self, step: Step) -> None:
        is_first_loss = step.kind in _MIXING and self.intended is None
        if self._product is not None and (is_first_loss or not step.passive):
            self._finish_product()
        is_thermal = step.kind is Kind.HETERODYNE and not self.arithmetic.vanishes(self.kappa - 1)
        if self.intended is None and (step.kind in _MIXING or is_thermal):
            self._purify()
        if self.means is None and step.kind is Kind.SHIFT:
            self.means = self.backend.means()
        if self._product is None and step.kind not in self._ready:
            self._ready |= {step.kind}

    def _make_ready_for_modes(self, prepared: Prepared) -> None:
        self._state = None
        if self._product is not None:
            self._finish_product()
        if prepared.is_mixed and self.intended is None:
            self._purify()

    def _make_ready_for_outcomes(self, step: Step) -> None:
        self._make_ready_for(step)
        self.means = self.means or self.backend.means()
        kappa = self.backend.rounded(self.kappa) if self.intended is None else 1
        self._conditioning = Conditioning(
            self.backend, self.graph, self.means, self.policy, kappa, self.scatter
        )

    def _purify(self) -> None:
        """From here on the intended graph and the true one go their own ways."""
        self.intended, self._conditioning = self.graph.copy(), None
        if not self.arithmetic.vanishes(self.kappa - 1):
            modes = self.graph.nodes()
            z, probes = self.graph.read_exactly(modes), self.graph.read_probes(modes)
            pure = preparations.thermal_purification(self.backend.weights, z, self.kappa)
            scaled = probes * np.sqrt(self.backend.weights.to_float(self.kappa))
            self.graph.write(np.pad(modes, (0, len(modes))), pure, np.vstack([scaled, scaled]))

    # Between steps

    def _review(self, passive: bool, steps_ahead: int = 0) -> None:
        """Check the limits; and on a dense graph, begin to multiply passive gates together."""
        self.account()
        self._review_at = self.graph.work + self.backend.work_between_reviews
        may_begin, is_lossy = passive and self._product is None, self.intended is not None
        if self._break_even.is_reached(may_begin, is_lossy, steps_ahead):
            from cvg.engine.product import Product

            self._product = Product(self.backend, self.graph, self.intended)
            self._ready = frozenset()

    def _finish_product(self) -> None:
        product, self._product, self._ready = self._product, None, _ALWAYS_READY
        assert product is not None
        announce("applying the product of the gates")
        try:
            product.finish()
        except TooManyEdges as excess:
            check_limit("edges", excess.args[0], "edges")
        self._break_even.note_division()

    def account(self) -> None:
        """Tell the ledger of the work so far, and check the limits."""
        graph = self.graph
        check_limit("steps", graph.steps, "steps")
        check_limit("modes", graph.environment_count, "environment nodes")
        if self.scatter is not None:
            check_limit(
                "values", 4 * self.scatter.entry_count, "values in the average over outcomes"
            )
        cost = cost_of(graph) * (1 + bool(self.intended))
        self.cost, cost = cost, cost - self.cost
        self.arithmetic.ledger.spend(cost)

    def finish(self) -> None:
        """After the last step, refuse a graph that is out of range."""
        self.state()
        self.account()
        for graph in filter(None, (self.graph, self.intended)):
            graph.verify()
        if self.means is not None and self.arithmetic.rounds:
            self.arithmetic.ledger.note_result(self.means.loss)

    def state(self) -> State:
        """Return the state as it is now, which holds only until the next step."""
        if self._state is None:
            if self._product is not None:
                self._finish_product()
            self._state = LiveState(
                self.backend, self.graph, self.intended, self.means, self.kappa, self.layout
            )
            if self.scatter is not None and self.scatter.moves_modes:
                from cvg.engine.averaged import AveragedState

                self._state = AveragedState(backend_for(self.arithmetic), self._state, self.scatter)
        return self._state


def _for_intended_graph(step: Step | Prepared) -> object:
    return step.intended or step if isinstance(step, Step) else step.pure
