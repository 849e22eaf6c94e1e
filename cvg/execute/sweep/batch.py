"""Take many points of a small circuit at once, as the turns of a vectorised loop are taken.

The circuit's own code runs once, with an array of values for each swept param.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from cvg.circuit import nodes
from cvg.circuit.dependence import Depends
from cvg.circuit.nodes import Expression
from cvg.circuit.resolve import decides_only_numbers
from cvg.circuit.values import NOT_NUMBERS
from cvg.engine.fold import Fold
from cvg.engine.preparations import Prepared
from cvg.errors import CvgError
from cvg.execute.answer import Answer
from cvg.execute.interpreter.copied import Copied
from cvg.execute.precision import PROMISED, digits_right
from cvg.execute.program import Program
from cvg.execute.run import Run, Settings
from cvg.numbers.base import Array
from cvg.numbers.double import Double
from cvg.numbers.ledger import Ledger
from cvg.numbers.scalars import Irregular, Quantity
from cvg.numbers.types import Operand

MOST_POINTS = 256
_MOST_MODES = 256
_MOST_LOSS = 1e6
"""In one result. That leaves a digit more than is promised."""


class _Points(Copied):
    def prepare(self, prepared: Prepared) -> Quantity:
        if self._context.fold.graph.highest + prepared.size > _MOST_MODES:
            raise Irregular
        return super().prepare(prepared)


class Batch:
    """One circuit and its expressions, compiled for many points at once."""

    def __init__(self, program: Program, settings: Settings, asked: Sequence[Expression]) -> None:
        """Raises `Irregular` if the points cannot share a pass."""
        self._run, self._asked = Run(program, settings, Double()), asked
        self._interpreter = self._run.new_interpreter()
        self._interpreter.runs_again = True
        is_plain = not (settings.precision or settings.symbolic or program.stored)
        if not (is_plain and self._run.backend.takes_tracks):
            raise Irregular
        circuit = self._run.program.circuit
        inside = [*nodes.descendants(*circuit.statements, *map(circuit.resolve, asked))]
        if not all(map(_is_regular, inside)):
            raise Irregular

    def answers(
        self, parameters: Mapping[str, list[Expression]], count: int
    ) -> list[Answer[list[complex]] | None]:
        """Return an answer for each point, or None for one that must be taken by itself."""
        run, interpreter = self._run, self._interpreter
        run.arithmetic.ledger = ledger = Ledger()
        interpreter.forget(True)
        interpreter.parameters, points = parameters, _Points(interpreter, count)
        try:
            with run.in_force():
                interpreter.run(Fold(run.backend), points)
                points.state()
                points.fold.finish()
                columns = [self._column(node, points) for node in self._asked]
        except (CvgError, ArithmeticError, RecursionError):
            return [None] * count
        digits, notes = digits_right(run), [*run.program.circuit.notes, *interpreter.notes]
        if interpreter.warnings or ledger.doubted or ledger.uncounted or digits < PROMISED + 0.5:
            return [None] * count
        rows = zip(np.transpose(columns).tolist(), points.copies.set_aside.tolist(), strict=True)
        return [
            None if aside else Answer(row, digits, [], notes, [], 0, None) for row, aside in rows
        ]

    def _column(self, node: Expression, points: _Points) -> Array:
        scalars, interpreter = self._run.scalars, self._interpreter
        found: Operand = interpreter.outside(node)[1](interpreter.top)
        if isinstance(found, NOT_NUMBERS):
            raise Irregular
        values: Array = np.zeros(len(points.copies.set_aside), complex) + scalars.value(found)
        is_good = (scalars.radius(found) <= _MOST_LOSS * abs(values)) & (abs(values) < 1e300)
        points.copies.makes_do_with(is_good)
        return values


def _is_regular(node: nodes.Node) -> bool:
    if isinstance(node, nodes.Edges):
        return not node.depends & (Depends.PARAMETER | Depends.STATE)
    return decides_only_numbers(node) and node.depends < Depends.MEANS
