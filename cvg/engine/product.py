"""Deep passive optics on a dense graph: multiply the gates together, and divide once at the end.

With Z = P·X⁻¹, a gate acts on the rows of X and P as it does on q and p. That costs a few rows,
where the rule costs the whole matrix.
"""

import numpy as np

from cvg.engine.backends import Backend, GraphLike
from cvg.engine.preparations import with_vacuum
from cvg.engine.probes import kicks
from cvg.engine.residue import dense_without_residue
from cvg.engine.steps import Kind, Step, Tracks
from cvg.numbers.base import Arithmetic, Array
from cvg.numbers.quotient import symmetric_quotient


class _Fraction:
    """A graph as P·X⁻¹. `XP[j]` is the row of node j in X, and its row in P."""

    def __init__(self, arithmetic: Arithmetic, graph: GraphLike, ancillas: int = 0) -> None:
        """So many nodes of vacuum come last, and will be environment."""
        nodes = graph.nodes()
        z = graph.read(nodes)
        self._probes = np.pad(graph.read_probes(nodes), ((0, ancillas), (0, 0)))
        self._arithmetic, self._graph, self._nodes = arithmetic, graph, np.pad(nodes, (0, ancillas))
        if ancillas:
            z = with_vacuum(arithmetic, z, ancillas)
        squares = z.with_values(abs(arithmetic.to_complex(z.values)) ** 2)
        # The columns of X and P may have any scale. Powers of two bring them all near 1.
        norms, exponents = np.frexp(np.sqrt(1 + squares.row_sums()))
        self._norms, self._scales = 2 * norms, 2.0 ** (1 - exponents)
        scales, diagonal = arithmetic.lift(self._scales), np.arange(len(z))
        XP = self.XP = np.zeros((len(z), 2, len(z)), arithmetic.complex_type)
        XP[diagonal, 0, diagonal], XP[z.rows, 1, z.columns] = scales, z.values * scales[z.columns]

    def divide(self, gates: float, slack: float) -> None:
        """Put it back into the graph. A row has been through up to so many gates, whose angles
        were off by so many roundings in all."""
        arithmetic, size, XP = self._arithmetic, len(self._nodes), self.XP
        own = self._probes * self._scales[:, None]
        probes = arithmetic.lift(np.vstack([own.T, kicks(self._norms**2).T]))
        probes = symmetric_quotient(arithmetic, XP[:, 0], XP[:, 1], probes)
        w, spread = np.split(arithmetic.to_complex(probes).T, 2, axis=1)
        for j in range(size):  # Z takes the first half of their memory, which is most of all
            XP[j // 2, j % 2] = XP[j, 1]
        Z = XP.reshape(-1, size)[:size]
        # Errors in X and P give δZ = (δP − Z·δX)·X⁻¹: a norm of each row times one of each column.
        doubles = arithmetic.to_complex(Z)
        loops = abs(doubles.diagonal().imag)
        rows = np.sqrt((1 + np.einsum("jk,jk->j", *[doubles.view(float)] * 2)) / loops)
        columns = np.sqrt((abs(spread) ** 2).mean(axis=1) / loops)
        terms = loops * (rows * columns.max() + columns * rows.max()) / 2
        z = dense_without_residue(arithmetic, Z, terms / np.sqrt(size), loops)
        # The gates' roundings add up at random. An error δθ of an angle is δZ = δθ·(I + Z²).
        turns = kicks(np.full(size, slack), 2 * size)
        w = w + kicks(terms * (1 + 2 * gates**0.5), size) + turns + doubles @ turns
        self._graph.write(self._nodes, z, w)


class _Gates:
    """Takes rows through steps, and counts what `_Fraction.divide` needs to know of those."""

    def __init__(self, backend: Backend, modes: Array, values: Array) -> None:
        self.values, self._modes, self._rows = values, modes, backend.rows(modes, values)
        self.counts, self.slack = np.zeros((2, len(modes)))

    def run(self, tracks: Tracks, start: int, stop: int) -> None:
        self._rows.run(tracks, start, stop)
        first, last = start // len(tracks), -(-stop // len(tracks))
        for step, modes, *_ in tracks:
            assert isinstance(step, Step)
            if step.kind is Kind.NOTHING:
                continue
            # An error in the angle of a weak loss hardly moves the amplitude that is kept.
            slack = 1 + np.max(step.slack * abs(step.matrix[1]) if step.ancillas else step.slack)
            for mode in modes:
                own = np.full(last - first, mode) if isinstance(mode, int) else mode[first:last]
                counts = np.bincount(self._modes[:-1].searchsorted(own), minlength=len(self._modes))
                self.counts += counts
                self.slack += counts * slack


class Product:
    """Stands in for the graphs while only passive gates and pure loss are applied."""

    def __init__(self, backend: Backend, graph: GraphLike, intended: GraphLike | None) -> None:
        self._arithmetic, self._graph = backend.arithmetic, graph
        modes = graph.nodes()[: graph.mode_count]
        self._fraction = _Fraction(backend.arithmetic, intended or graph)
        self._lossless = _Gates(backend, modes, self._fraction.XP)
        self._lossy: _Gates | None = None
        """Its rows are the real and the imaginary part of T in a → T·a."""
        if intended is not None:
            self._lossy = _Gates(backend, modes, np.eye(len(modes))[:, None] * [[1], [0]])

    def run(self, tracks: Tracks, intended: Tracks, start: int, stop: int) -> None:
        """Take some steps of tracks, and what they do to the intended graph."""
        self._lossless.run(intended, start, stop)
        if self._lossy is not None:
            self._lossy.run(tracks, start, stop)

    def finish(self) -> None:
        """Apply it to the graphs."""
        self._fraction.divide(self._lossless.counts.max(), self._lossless.slack.max())
        if self._lossy is not None:
            self._apply_with_loss(self._lossy)

    def _apply_with_loss(self, gates: _Gates) -> None:
        """T = W·Σ·Vᴴ is a beamsplitter onto vacuum for each mode, between two interferometers."""
        arithmetic, graph, rows = self._arithmetic, self._graph, np.flatnonzero(gates.counts)
        T = (gates.values[:, 0] + 1j * gates.values[:, 1])[np.ix_(rows, rows)]
        W, t, Vh = np.linalg.svd(T)
        arithmetic.ledger.spend(10 * len(T) ** 3)
        leaks = 1 - t > gates.slack.max() * arithmetic.epsilon
        t = np.where(leaks, t, 1)
        r = np.sqrt((1 - t) * (1 + t))[leaks]
        L = np.block(
            [[(W * t) @ Vh, -W[:, leaks] * r], [r[:, None] * Vh[leaks], np.diag(t[leaks])]]
        )
        if graph.environment_count > graph.mode_count:
            graph.shrink_environment()
        fraction = _Fraction(arithmetic, graph, len(r))
        rows = np.append(rows, np.arange(-len(r), 0))
        X, P = (fraction.XP[rows, half].view(float) for half in (0, 1))
        fraction.XP[rows, 0] = (L.real @ X - L.imag @ P).view(complex)
        fraction.XP[rows, 1] = (L.imag @ X + L.real @ P).view(complex)
        fraction.divide(gates.counts.max(), gates.slack.max())
