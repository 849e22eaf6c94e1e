"""Run a `for`: many turns at once where that is possible, and otherwise one by one."""

from __future__ import annotations

import numpy as np

from cvg.circuit import nodes
from cvg.circuit.values import Part, as_list
from cvg.errors import CvgError
from cvg.execute.interpreter import forecast
from cvg.execute.interpreter.context import Code, Context, Scope
from cvg.execute.interpreter.expressions import expression
from cvg.execute.interpreter.vectorised import (
    FEWEST_TURNS,
    MOST_TRACKS,
    MOST_TURNS,
    take_at_once,
)
from cvg.limits import check_limit
from cvg.numbers.scalars import Irregular
from cvg.progress import announce

_BETWEEN_LOOKS = 512
"""Turns or lines between two looks at the limits and the progress."""


class LoopCode:
    """The code of a `for`."""

    def __init__(
        self, context: Context, node: nodes.Loop, body: Code[None], in_edges: bool
    ) -> None:
        self._context, self._node, self.body, self._in_edges = (
            context,
            node,
            body,
            in_edges,
        )
        self._over = expression(context, node.over)
        self._vectorises = node.independent and context.vectorises
        inside = [*nodes.descendants(*node.body)]
        self._names_modes = any(isinstance(x, nodes.Prepare) and x.name for x in inside)
        self._is_nest = any(isinstance(x, nodes.Loop) for x in inside)
        self._foreseen = 0

    def __call__(self, scope: Scope) -> None:
        """Take all turns, and leave the variable as it was before."""
        context, name = self._context, self._node.name
        try:
            values = as_list(context.scalars, self._over(scope), "what a loop runs over")
        except CvgError as error:
            raise error.at(self._node.over.at) from None
        is_outermost = not any(type(frame) is tuple for frame in context.frames)
        if values.size > MOST_TRACKS and context.takes_few_steps:
            raise Irregular
        if values.size > _BETWEEN_LOOKS or (self._is_nest and is_outermost):
            check_limit("steps", values.size, "turns of a loop")
            if is_outermost and values.size != self._foreseen:
                forecast.check_loop(context, self._node, scope, self._in_edges)
                self._foreseen = values.size
        hidden, done = scope.get(name), 0
        context.frames.append((name, scope))
        for part in values.parts:
            start = 0
            while start < len(part):
                count = self._take_some(scope, part, start)
                start, done = start + count, done + count
                context.turns += 0 if self._is_nest else count
                context.look()
                if is_outermost and done < values.size and not self._in_edges:
                    announce(f"line {self._node.at.line}", done / values.size)
        context.frames.pop()
        if hidden is None:
            scope.pop(name, None)
        else:
            scope[name] = hidden

    def _take_some(self, scope: Scope, part: Part, start: int) -> int:
        """If new modes are named, a turn by itself comes first, to see how many it makes."""
        context, name, body = self._context, self._node.name, self.body
        count = min(len(part) - start - self._names_modes, MOST_TURNS)
        if self._vectorises and count >= FEWEST_TURNS and context.target is context.fold:
            new_modes = None
            if self._names_modes:
                before = context.fold.graph.highest
                self._take_each(scope, part[start : start + 1])
                new_modes, start = context.fold.graph.highest - before, start + 1
            try:
                if take_at_once(context, body, scope, name, part[start : start + count], new_modes):
                    return count + self._names_modes
            except Irregular:
                self._vectorises = False
            return self._take_each(scope, part[start : start + count]) + self._names_modes
        return self._take_each(
            scope, part[start : start + (1 if self._is_nest else _BETWEEN_LOOKS)]
        )

    def _take_each(self, scope: Scope, values: Part) -> int:
        name, body = self._node.name, self.body
        for scope[name] in values.tolist() if isinstance(values, np.ndarray) else values:
            body(scope)
        return len(values)
