"""Shrink a graph to the nodes where its parties meet, by gates that each party can do alone.

Real edges inside a party are undone by `cz` and `shear`. Its inner nodes are then uncoupled by
`cx`, which leaves a Schur complement of U. No entanglement between the parties changes.
"""

from typing import NamedTuple

import numpy as np

from cvg.engine.fold import Fold, backend_for
from cvg.engine.preparations import Prepared
from cvg.engine.steps import MEASURE_P, Preparation
from cvg.numbers.base import Arithmetic, Array
from cvg.numbers.double import Double
from cvg.numbers.ledger import Ledger, worst_ratio
from cvg.numbers.sparse import Sparse
from cvg.numbers.structure import components


class Loss(NamedTuple):
    """What the way to the boundary has cost, beside the self-loops that are left."""

    growth: float
    """Of an error in the whole graph."""
    roundings: float
    """Its own."""

    def note(self, ledger: Ledger, conditioning: float) -> None:
        """For a result that magnifies an error on the boundary by `conditioning`."""
        ledger.note_analysis(self.growth * conditioning)
        ledger.note_method(self.roundings * conditioning)


NO_LOSS = Loss(1.0, 1.0)


class Boundary(NamedTuple):
    """The graph where the parties meet, the party of each node, and what it has cost."""

    z: Sparse
    party: Array
    loss: Loss


def boundary(arithmetic: Arithmetic, z: Sparse, party: Array) -> Boundary:
    """The graph on the nodes with an edge to another party, and the party of each."""
    crosses = party[z.rows] != party[z.columns]
    on_boundary = np.zeros(len(z), bool)
    on_boundary[z.rows[crosses]] = True
    nodes = np.flatnonzero(on_boundary)
    inside = z.where(~crosses & (arithmetic.imag(z.values) != 0))
    own, loss = _without_inner_nodes(arithmetic, inside, on_boundary)
    return Boundary(own.join(z.where(crosses)[nodes, nodes]), party[nodes], loss)


def _without_inner_nodes(
    arithmetic: Arithmetic, inside: Sparse, on_boundary: Array
) -> tuple[Sparse, Loss]:
    """The Schur complement is what measuring p on the inner nodes makes of the graph iU."""
    root = components(inside)
    reached = np.zeros(len(inside), bool)
    reached[root[on_boundary]] = True
    nodes = np.flatnonzero(reached[root])
    iU = inside[nodes, nodes].map(lambda values: arithmetic.i * arithmetic.imag(values))
    kept = on_boundary[nodes]
    if kept.all():
        return iU, NO_LOSS
    with arithmetic.separate_ledger() as own:  # this fold says nothing about the state's own graph
        result = _measuring_p(arithmetic, iU, ~kept)
    before, after = (arithmetic.to_complex(m.diagonal()).imag for m in (iU, result))
    return result, Loss(worst_ratio(before[kept], after), own.fold_loss)


def _measuring_p(arithmetic: Arithmetic, z: Sparse, measured: Array) -> Sparse:
    backend = backend_for(arithmetic)
    if arithmetic.folds_widely:
        from cvg.engine.compiled import DoubleDouble

        backend = DoubleDouble(Double() if arithmetic.exceeds_doubles else arithmetic, arithmetic)
    fold, modes = Fold(backend), np.flatnonzero(measured) + 1
    fold.prepare(Prepared(backend, Preparation(z)))
    fold.apply_to_each(MEASURE_P, (modes,), len(modes))
    fold.account()
    if backend.arithmetic is arithmetic:
        return fold.state().z
    nodes = fold.graph.nodes()
    loss = arithmetic.in_own_roundings(fold.graph.loss(nodes), backend.arithmetic)
    arithmetic.ledger.note_fold(loss)
    return fold.graph.read_exactly(nodes)
