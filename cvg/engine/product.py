"""Deep passive optics on a dense graph: multiply the gates together, and divide once at the end.

With Z = P·X⁻¹, a gate acts on the rows of X and P as it does on q and p. That costs a few rows,
where the rule costs the whole matrix.
"""

import numpy as np

from cvg.engine.backends import Backend, GraphLike
from cvg.engine.probes import kicks
from cvg.engine.residue import dense_without_residue
from cvg.engine.steps import Step, Tracks
from cvg.numbers.quotient import symmetric_quotient


def cost_of_dividing(backend: Backend, size: int) -> float:
    """Return what `GateProduct.finish` takes for so many modes, in the units of a graph's work."""
    return size**3 / backend.matrix_speed + 50 * size**2


class GateProduct:
    """Stands in for a graph while only passive gates are applied."""

    def __init__(self, backend: Backend, graph: GraphLike, work_of_a_step: float) -> None:
        self._arithmetic, self._graph, self._modes = backend.arithmetic, graph, graph.nodes()
        self._pays_at = graph.steps + cost_of_dividing(backend, len(self._modes)) / work_of_a_step
        z = graph.read(self._modes)
        squares = z.with_values(abs(self._arithmetic.to_complex(z.values)) ** 2)
        # The columns of X and P may have any scale. Powers of two bring them all near 1.
        norms, exponents = np.frexp(np.sqrt(1 + squares.row_sums()))
        self._norms, self._scales = 2 * norms, 2.0 ** (1 - exponents)
        scales, diagonal = self._arithmetic.lift(self._scales), np.arange(len(z))
        XP = self._XP = np.zeros((len(z), 2, len(z)), self._arithmetic.complex_type)
        XP[diagonal, 0, diagonal], XP[z.rows, 1, z.columns] = scales, z.values * scales[z.columns]
        self._rows = backend.rows(self._modes, XP)
        self._roundings = np.ones(len(z))

    def run(self, tracks: Tracks, start: int, stop: int) -> None:
        """Take some steps of tracks."""
        self._rows.run(tracks, start, stop)
        first, last = start // len(tracks), -(-stop // len(tracks))
        for step, modes, *_ in tracks:
            assert isinstance(step, Step)
            slack = 1 + (step.slack.max() if isinstance(step.slack, np.ndarray) else step.slack)
            for mode in modes:
                own = np.full(last - first, mode) if isinstance(mode, int) else mode[first:last]
                np.add.at(self._roundings, self._modes[:-1].searchsorted(own), slack)

    def has_paid(self) -> bool:
        """Return whether the rule would have taken longer for the gates so far."""
        return self._graph.steps > self._pays_at

    def finish(self) -> None:
        """Put Z = P·X⁻¹ back into the graph."""
        arithmetic, size, XP = self._arithmetic, len(self._modes), self._XP
        own = self._graph.read_probes(self._modes) * self._scales[:, None]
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
        self._graph.write(self._modes, z, w + kicks(terms * self._roundings.max(), size))
