"""When a product of passive gates (`product.py`) is quicker than the rule, gate by gate."""

from cvg.engine.backends import Backend, GraphLike
from cvg.limits import limit

_ROWS_OF_A_GATE = 16
"""A gate in a product takes the work of about so many rows of the graph."""
_WITH_LOSS = 24
"""How many times longer the end of a product takes if there is an environment."""


def cost_of_dividing(backend: Backend, size: int, is_lossy: bool) -> float:
    """Return what the end of a product takes for so many modes, in the units of a graph's work."""
    return (size**3 / backend.matrix_speed + 50 * size**2) * (_WITH_LOSS if is_lossy else 1)


class BreakEven:
    """Not all the gates to come are known. So a product waits until the rule is sure to cost a
    share of what it will; and longer each time that it did not pay."""

    def __init__(self, backend: Backend, graph: GraphLike) -> None:
        self._backend, self._graph = backend, graph
        self._steps = self._work = self._divided_at = 0
        self._share, self._pays_at = 0.25, 0.0

    def is_reached(self, may_begin: bool, is_lossy: bool, steps_ahead: int) -> bool:
        """Return whether to begin a product, by the work of the steps since the last call."""
        backend, graph, size = self._backend, self._graph, self._graph.mode_count
        steps, work = graph.steps - self._steps, graph.work - self._work
        self._steps, self._work = graph.steps, graph.work
        is_dense = steps and work > _ROWS_OF_A_GATE * size * steps
        if not (may_begin and is_dense and backend.multiplies_gates):
            return False
        environment = is_lossy * (size + graph.environment_count)  # at its end
        fits = size + environment <= limit("dense") and environment <= limit("modes")
        if not fits or (is_lossy and backend.arithmetic.exceeds_doubles):
            return False
        cost = cost_of_dividing(backend, size, is_lossy)
        self._pays_at = graph.steps + cost * steps / work
        return graph.work - self._divided_at + steps_ahead * work / steps > self._share * cost

    def note_division(self) -> None:
        """Note that the product has ended."""
        self._share *= 1 if self._graph.steps > self._pays_at else 4
        self._divided_at = self._graph.work
