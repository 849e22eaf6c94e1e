"""The graphs of freshly prepared modes."""

from functools import cached_property

import numpy as np

from cvg.engine.backends import Backend, Block
from cvg.engine.steps import Preparation, Resource
from cvg.engine.symplectic import exponential
from cvg.numbers.base import Arithmetic, Number, Scalar
from cvg.numbers.blocks import block
from cvg.numbers.sparse import Sparse


def vacuum(arithmetic: Arithmetic, size: int) -> Preparation:
    """Z = iI"""
    edges = Sparse.empty((size, size), arithmetic.real_type)
    loops = np.full(size, arithmetic.i, arithmetic.complex_type)
    return Preparation(edges, loops=loops, resource=Resource.VACUUM)


def cluster(arithmetic: Arithmetic, A: Sparse, r: Number) -> Preparation:
    """Z = A + i·exp(−2r)·I, where r may have an entry for each mode."""
    loops = np.empty(len(A), arithmetic.complex_type)
    loops[:] = arithmetic.tidy(arithmetic.i * arithmetic.apply("exp", -2 * r))
    edges = A.with_values(arithmetic.lift(A.values))
    return Preparation(edges, loops=loops, resource=Resource.GRAPH)


def hgraph(arithmetic: Arithmetic, G: Sparse, alpha: Number) -> Sparse:
    """Z = i·exp(−2αG)"""
    return exponential(arithmetic, G, -2 * alpha).map(lambda U: arithmetic.tidy(U * arithmetic.i))


def with_vacuum(arithmetic: Arithmetic, z: Sparse, count: int) -> Sparse:
    """The graph, and after it so many nodes of vacuum."""
    vacuum = Sparse.from_diagonal(arithmetic.zeros(count) + arithmetic.i)
    return Sparse.stack([z.shifted(0, len(z) + count), vacuum.shifted(len(z), len(z) + count)])


def thermal_purification(arithmetic: Arithmetic, z: Sparse, kappa: Number) -> Sparse:
    """A pure state on twice the nodes, whose first half has κ times the covariance of `z`.

    κ is one number, or one for each node if `z` has only self-loops.
    """
    V, U = z.map(arithmetic.real), z.map(arithmetic.imag)
    own: Sparse = U * (arithmetic.i * kappa)
    shared: Sparse = U * (-arithmetic.i * arithmetic.sqrt((kappa - 1) * (kappa + 1)))
    return block([[V + own, shared], [shared, own]]).map(arithmetic.tidy)


class Prepared:
    """A preparation in the form that one backend's graphs take, to be used many times."""

    def __init__(self, backend: Backend, preparation: Preparation) -> None:
        self.preparation, self.family = preparation, preparation.family
        self.size, self.is_mixed = len(preparation.edges), preparation.purification is not None
        self._backend = backend
        self._true: tuple[Scalar, Block] | None = None

    @cached_property
    def pure(self) -> Block:
        """The intended graph."""
        return self._backend.block_of(self.preparation)

    def true(self, kappa: Scalar) -> Block:
        """Return the graph of the modes and their environment, at κ times the covariance."""
        if self._true is None or self._true[0] is not kappa:
            whole, weights = self.preparation.purification, self._backend.weights
            if whole is None and not weights.vanishes(kappa - 1):
                whole = thermal_purification(weights, self.preparation.z, kappa)
            self._true = (
                kappa,
                self.pure if whole is None else self._backend.block(whole, self.size),
            )
        return self._true[1]
