"""Write each step of a pattern as its equations in the Heisenberg picture.

Z alone does not say what is anti-squeezed; the statement that made the resource does. In a
cluster or a graph it is q, and after a squeezer on vacuum it is what that has stretched.
"""

from functools import partial

import numpy as np

from cvg.analysis.channel import squeezers
from cvg.analysis.channel.equations import ONE, Writer, quadratures
from cvg.analysis.channel.pattern import LargeStep, Pattern, Preparations, Steps, in_turns
from cvg.engine.steps import MEASUREMENTS, Kind, Resource
from cvg.engine.symplectic import of_hgraph
from cvg.numbers.base import Array, Number
from cvg.numbers.solve import balanced_inverse
from cvg.numbers.sparse import Sparse
from cvg.numbers.structure import map_components


class Heisenberg(Writer):
    """The equations of a pattern, to which more may be added before they are finished."""

    def __init__(self, pattern: Pattern, ideal: bool) -> None:
        """If `ideal`, anti-squeezed quadratures are set apart; otherwise they are noise too."""
        super().__init__(pattern.arithmetic, pattern.highest)
        self._pattern, self._ideal = pattern, ideal
        self._rounded, self._half = pattern.backend.rounded, self.arithmetic.divide(1, 2)
        self._vacuum = self._half * self._rounded(pattern.fold.kappa)
        self.origin_at = pattern.origin_at_each_time()
        self._squeezes = np.array([own.squeezes for own in pattern.origins], bool)
        self.live = np.arange(pattern.highest + 1) > 0
        """For each mode number, whether it is live at the end."""
        self._blamed = np.full(pattern.highest + 1, -1)
        """For a mode that was prepared as vacuum, the time that its noise is put down to."""
        self._settled_at = np.zeros(pattern.highest + 1, np.int64)
        """When each mode was prepared or last acted on; past the end if its q is shared."""
        for copies in pattern.preparations():
            self._prepare(copies)
        steps = [own for own in pattern.steps() if own.step.kind is not Kind.NOTHING]
        if self._vacuum != self._half:  # loss leaves the vacuum as it is, but not thermal light
            steps = [
                own._replace(step=own.step._replace(passive=False)) if own.step.ancillas else own
                for own in steps
            ]
        uses = [squeezers.Use(own.modes, own.times, own.step.passive) for own in steps]
        uses += [
            squeezers.Use(own.modes[None], np.array([own.time]), self._is_passive(own))
            for own in pattern.large_steps
        ]
        self._first_use = squeezers.first_uses(self._blamed >= 0, uses, pattern.time)
        if any(own.step.kind is Kind.REMOVE for own in steps):
            self._find_last_gates(steps)
        for own in steps:
            self._take(own)
        for large in pattern.large_steps:
            self._take_large(large)
        vacuum = np.flatnonzero(self._blamed >= 0)[:, None]
        self.noise(self._blamed[vacuum], quadratures(vacuum), self._vacuum)

    def _size(self, x: Number) -> Array:
        return abs(self.arithmetic.to_float(x)) if self.arithmetic.rounds else np.zeros(())

    # Preparations

    def _prepare(self, copies: Preparations) -> None:
        preparation, times = copies.preparation, copies.times[:, None]
        modes = copies.firsts[:, None] + np.arange(len(preparation.edges))
        self._settled_at[modes] = times if preparation.hgraph is None else self._pattern.time
        if preparation.resource is Resource.INPUT:
            self.inputs += modes.ravel().tolist()
        elif preparation.resource is Resource.VACUUM:
            self._blamed[modes] = times
        elif preparation.hgraph is not None:
            G, alpha = preparation.hgraph
            S = of_hgraph(self._pattern.backend.weights, G, alpha).map(self._rounded)
            self.noise(times, quadratures(modes), self._vacuum)
            (self._squeeze if self._ideal else self._transform)(S, quadratures(modes), times)
        else:
            is_ideal = self._ideal and preparation.resource is Resource.GRAPH
            z = preparation.z if preparation.purification is None else preparation.purification
            self._prepare_graph(z.map(self._rounded), modes, times, is_ideal)

    def _prepare_graph(self, z: Sparse, modes: Array, times: Array, is_ideal: bool) -> None:
        """q has the covariance U⁻¹/2, and p − Vq has U/2. Nodes after the modes are traced out."""
        arithmetic, count = self.arithmetic, modes.shape[1]
        z = z.map(arithmetic.lift)
        V, U = z.map(arithmetic.real)[:count, :], z.map(arithmetic.imag)
        q, p = np.hstack([2 * modes, self.spare(len(modes), len(z) - count)]), 2 * modes + 1
        self.correlated_noise(times, p, U[:count, :count] * self._vacuum)
        if is_ideal:
            self.antisqueezed(times, q)
        else:
            inverse = map_components(U, partial(balanced_inverse, arithmetic))
            if arithmetic.rounds:
                growth = self._size(inverse.diagonal() * U.diagonal()).max(initial=1)
                arithmetic.ledger.note_analysis(growth)
            self.correlated_noise(times, q, inverse * self._vacuum)
        self.keep(times, p[:, V.counts > 0])
        self.term(times, p[:, V.rows], q[:, V.columns], V.values, self._size(V.values))

    # Gates, channels and measurements

    def _find_last_gates(self, steps: list[Steps]) -> None:
        """Nodes that are deleted late would pile up in a wire's quadratures, so they go early."""
        end = self._pattern.time
        for step, modes, times in steps:
            if step.kind not in MEASUREMENTS:
                acted_on = modes[:, :1] if step.kind is Kind.FEED else modes
                keeps_q = step.kind is Kind.ADD or (
                    acted_on.shape[1] == 1 and step.kind is not Kind.GENERAL
                )
                for column in acted_on.T:
                    np.maximum.at(self._settled_at, column, times if keeps_q else end)
        for large in self._pattern.large_steps:
            self._settled_at[large.modes] = end

    def _take(self, steps: Steps) -> None:
        step, modes, times = steps
        q, p = 2 * modes[:, 0], 2 * modes[:, 0] + 1
        if step.kind in MEASUREMENTS or step.kind is Kind.DISCARD:
            self.live[modes[:, 0]] = False
        if step.kind is Kind.REMOVE:
            self.outcome_of_q(times, modes[:, 0], np.minimum(self._settled_at[modes[:, 0]], times))
        elif step.kind in MEASUREMENTS:
            self._measure(steps)
        elif step.kind is Kind.DISCARD:
            self.clear(times, np.stack([q, p]))
        elif step.kind in (Kind.SHIFT, Kind.FEED):
            sources = [ONE] if step.kind is Kind.SHIFT else list(quadratures(modes[:, 1:]).T)
            self.keep(times, np.stack([q, p]))
            for index, weight in enumerate(step.matrix):
                half, column = divmod(index, len(sources))
                self._entry(steps, (q, p)[half], sources[column], weight)
        elif step.passive:
            self._gate(_only(steps, self._first_use[modes[:, 0]] <= times))
        elif self._squeezes[self.origin_at[times[0]]]:
            on_vacuum = (self._first_use[modes] == times[:, None]).all(axis=1)
            self._blamed[modes[on_vacuum]] = times[on_vacuum, None]
            self._gate(_only(steps, ~(on_vacuum & self._ideal)))
            if self._ideal and on_vacuum.any():
                self._squeeze_each(_only(steps, on_vacuum))
        else:
            self._gate(steps)

    def _entry(self, steps: Steps, targets: Array, sources: Array | int, weight: Number) -> None:
        """One entry of each step's matrix. The error of an angle is not relative."""
        if np.any(np.asarray(weight) != 0):
            size = self._size(weight)
            reach = size if steps.step.kind is Kind.SCALE else np.maximum(size, size > 0)
            error = 0 if type(weight) is int else size + steps.step.slack * reach
            self.term(steps.times, targets, sources, weight, error)

    def _gate(self, steps: Steps) -> None:
        step, modes, times = steps
        if not len(times):
            return
        if self._pattern.origins[self.origin_at[times[0]]].takes_matrix:
            steps = steps._replace(step=step._replace(slack=step.slack + 1))
        count, size = modes.shape[1], modes.shape[1] + step.ancillas
        registers = self._with_ancillas(quadratures(modes), step.ancillas, times[:, None]).T
        for row in (*range(count), *range(size, size + count)):
            entries = step.matrix[2 * size * row : 2 * size * (row + 1)]
            if not all(np.all(np.asarray(x) == int(k == row)) for k, x in enumerate(entries)):
                for column, weight in enumerate(entries):
                    self._entry(steps, registers[row], registers[column], weight)

    def _with_ancillas(self, registers: Array, ancillas: int, times: Array) -> Array:
        if not ancillas:
            return registers
        fresh, (q, p) = self.spare(2, len(registers), ancillas), np.hsplit(registers, 2)
        self.noise(times, fresh, self._half)
        return np.hstack([q, fresh[0], p, fresh[1]])

    def _measure(self, steps: Steps) -> None:
        step, modes, times = steps
        measured = [q := 2 * modes[:, 0], p := q + 1]
        if step.kind is Kind.HETERODYNE:
            both, vacuum = np.stack(measured), self.spare(2, len(times))
            self.noise(times, vacuum, self._half)
            self.keep(times, both)
            self.term(times, both, vacuum, 1, 0)
        else:
            for source, weight in zip(measured, step.matrix, strict=False):
                self._entry(steps, q, source, weight)
            self.clear(times, p)
            measured.pop()
        for registers in measured:
            self.outcome(times, registers)

    def _is_passive(self, large: LargeStep) -> bool:
        origin = self._pattern.origins[self.origin_at[large.time]]
        return origin.passive and len(large.S) == 2 * len(large.modes)

    def _take_large(self, large: LargeStep) -> None:
        S, modes, time = large.S.map(self._rounded), large.modes, large.time
        registers, times = quadratures(modes)[None], np.array([[time]])
        if self._is_passive(large) and self._first_use[modes[0]] > time:
            return
        if self._squeezes[self.origin_at[time]] and (self._first_use[modes] == time).all():
            self._blamed[modes] = time
            if self._ideal:
                self._squeeze(S, registers, times)
                return
        self._transform(S, registers, times)

    def _transform(self, S: Sparse, registers: Array, times: Array) -> None:
        """The same sparse matrix on each row of registers."""
        count, size = registers.shape[1] // 2, len(S) // 2
        registers = self._with_ancillas(registers, size - count, times)
        own = S.where(S.rows % size < count)
        targets, sources = registers[:, own.rows], registers[:, own.columns]
        self.term(times, targets, sources, own.values, 1 + self._size(own.values))

    # Squeezers on vacuum

    def _squeeze_each(self, steps: Steps) -> None:
        """All of the vacuum shrinks by exp(−r), and the stretched part gets a variable besides."""
        arithmetic, (step, modes, times) = self.arithmetic, steps
        registers = quadratures(modes)
        entries = np.broadcast_arrays(*(np.asarray(x).ravel() for x in step.matrix))
        side = registers.shape[1]
        S = arithmetic.lift(np.stack(entries, axis=1).astype(arithmetic.real_type))
        S = S.reshape(-1, side, side)
        has_root = step.kind is Kind.GENERAL and not arithmetic.rounds  # it would give |sinh r|
        if has_root or self._pattern.origins[self.origin_at[times[0]]].takes_matrix:
            for k, matrix in enumerate(S):
                turns = slice(None) if len(S) == 1 else slice(k, k + 1)
                self._squeeze(Sparse.from_dense(matrix), registers[turns], times[turns, None])
            return
        projectors, shrunk, growth = squeezers.of_equal_squeezers(arithmetic, S)
        for time in times[np.broadcast_to(~(projectors != 0).any(axis=(1, 2)), len(times))][:1]:
            self._warn_of_idle(time)
        slack = 2 + np.asarray(step.slack)
        arithmetic.ledger.note_method(2 * slack.max())
        variance, self._blamed[modes] = self._vacuum * shrunk * shrunk, -1
        is_held = projectors != 0
        if (is_held == np.diag(is_held[0].diagonal())).all():  # q or p itself is the variable
            is_stretched = is_held[0].diagonal()
            self.antisqueezed(times, registers.T[is_stretched])
            self.noise(times, registers.T[~is_stretched], variance)
            return
        self.noise(times, registers.T, variance)
        self.keep(times, registers.T)
        for column in np.flatnonzero(is_held.any(axis=(0, 1))):
            stretched = self.spare(len(times))
            self.antisqueezed(times, stretched)
            for row in np.flatnonzero(is_held[:, :, column].any(axis=0)):
                weight, error = projectors[:, row, column], growth * slack * is_held[:, row, column]
                self.term(times, registers[:, row], stretched, weight, error)

    def _squeeze(self, S: Sparse, registers: Array, times: Array) -> None:
        """The same for one sparse matrix, whose squeezing differs from direction to direction."""
        projector, rest, growth = squeezers.of_any_squeezer(self.arithmetic, S)
        stretched = self.spare(*registers.shape)
        if not len(projector.values):
            self._warn_of_idle(times[0, 0])
        self.antisqueezed(times, stretched)
        for matrix, sources in ((rest, registers), (projector, stretched)):
            error = growth * self._size(matrix.values).max(initial=0)
            targets = registers[:, matrix.rows]
            self.term(times, targets, sources[:, matrix.columns], matrix.values, error)

    def _warn_of_idle(self, time: int) -> None:
        """The default gate jumps here, since the least squeezing would have to be cancelled."""
        place = self._pattern.origins[self.origin_at[time]].place
        self._pattern.warnings.setdefault(
            f"{place}: a squeezing of 0 stretches nothing, so the feed-forward takes this for "
            "vacuum; to see the limit of weak squeezing, give it 1e-9"
        )


def _only(steps: Steps, which: Array) -> Steps:
    if which.all():
        return steps
    return Steps(in_turns(steps.step, which), steps.modes[which], steps.times[which])
