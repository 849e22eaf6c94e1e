"""Check the value of an argument against its parameter, and give it the form that is wanted."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias, assert_never

import numpy as np

from cvg.circuit import nearest
from cvg.circuit.arranging import modes_named_by, refuse_quadratures, refuse_unit, require_modes
from cvg.circuit.nodes import Expression, Literal
from cvg.circuit.parameters import Parameter, Takes
from cvg.circuit.values import (
    Combination,
    HeldState,
    List,
    Matrix,
    Quoted,
    Value,
    as_list,
    as_number,
    refuse_decimal_comma,
    wrong_kind,
)
from cvg.engine.steps import MOST_TARGETS, Operator, Operators
from cvg.errors import CvgError
from cvg.execute.interpreter.context import Context
from cvg.numbers.base import Array
from cvg.numbers.scalars import Irregular, Quantity, Scalars, shown
from cvg.numbers.sparse import Sparse
from cvg.numbers.types import Operand

_MOST_TERMS = 256
Column: TypeAlias = Sequence[int] | Array
"""A list of modes. In a vectorised loop, each may be an array with an entry for each turn."""
FEW = 3
"""A longer list of modes is handed to the fold in one call."""
_A_MATRIX = 'write [[0, 1], [1, 0]], line(4), edges { … } or load("file")'


def checker(
    context: Context, node: Expression, parameter: Parameter, what: str
) -> Callable[[Operand], object] | None:
    """Return the check for one argument, which messages call `what` unless it has a name."""
    scalars, what = context.scalars, parameter.what or what
    match parameter.takes:
        case Takes.ANYTHING:
            return None
        case Takes.NUMBER:
            return lambda value: as_number(value, what)
        case Takes.REAL | Takes.REALS:
            return _reals(context, node, parameter, what)
        case Takes.SIZE:
            return partial(_size, scalars, what)
        case Takes.WHOLE:
            return lambda value: value if type(value) is int else _whole(scalars, what, value)
        case Takes.MODE:
            return partial(_mode, context)
        case Takes.MODES:
            return partial(live_modes, context)
        case Takes.MATRIX:
            return partial(_of_kind, Matrix, "a matrix", what, parameter.fix or _A_MATRIX)
        case Takes.GRAPH:
            return partial(live_graph, context, node)
        case Takes.STATE:
            fix = "write state(MODES), or a name that holds one: let sent = state(1)"
            return lambda value: _of_kind(HeldState, "a state", what, fix, value).snapshot
        case Takes.OPERATOR:
            return partial(_operator, context)
        case Takes.TEXT | Takes.WORD:
            return lambda value: _of_kind(Quoted, "text", what, parameter.fix, value).text
        case _:
            assert_never(parameter.takes)


def _of_kind(kind: type, noun: str, what: str, fix: str, value: Value) -> Operand:
    if not isinstance(value, kind):
        raise wrong_kind(value, what, noun, fix)
    return value


def _reals(
    context: Context, node: Expression, parameter: Parameter, what: str
) -> Callable[[Operand], object]:
    scalars, bounds = context.scalars, parameter.within

    def one(value: Value) -> Quantity:
        x = scalars.real(as_number(value, what), what)
        if bounds is not None:
            _require_within(scalars, x, what, *bounds, parameter.fix)
            if parameter.decibels and isinstance(node, Literal) and node.unit == "dB":
                meant = parameter.decibels.format(node.digits)
                context.warner(node)(f"dB is a unit of squeezing, not of {meant}")
        return x

    def one_or_each(value: Value) -> Quantity | List:
        if not isinstance(value, List | Matrix):
            return one(value)
        refuse_decimal_comma(value)
        if isinstance(value, Matrix) and not value.is_list:
            raise wrong_kind(value, what, "a number, or a list with one for each mode")
        items = as_list(scalars, value, what)
        refuse_unit(items.labels, what)
        return List(tuple(map(one, items.items())), labels=items.labels)

    return one if parameter.takes is Takes.REAL else one_or_each


def _require_within(
    scalars: Scalars, x: Quantity, what: str, low: int, high: float, fix: str
) -> None:
    doubles = x if isinstance(x, int) else scalars.approximate(x).real
    if not np.all((low < doubles) & (doubles < high)):
        outside = scalars.sign(x - low, 1) < 0
        outside = outside | (high < np.inf and scalars.sign(x - int(high), 1) > 0)
        if np.any(outside):
            bounds = f"at least {low}" if high == np.inf else f"between {low} and {high}"
            raise CvgError(
                f"{what} must be {bounds}, not {shown(np.extract(outside, doubles)[0])}", fix
            )
    scalars.arithmetic.assume(scalars.value(x), low, high)


def _whole(scalars: Scalars, what: str, value: Value) -> int:
    number = scalars.whole(as_number(value, what), what)
    if isinstance(number, int):
        return number
    if number.min() != number.max():
        raise Irregular
    return int(number[0])


def _size(scalars: Scalars, what: str, value: Value) -> int:
    if (size := _whole(scalars, what, value)) < 0:
        raise CvgError(f"{what} cannot be negative, and is {size}")
    return size


def mode_numbers(scalars: Scalars, value: Value) -> Array:
    """Return a number or a list as an array of whole numbers."""
    return as_list(scalars, value, "the modes").wholes(scalars, "a mode number")


def live_modes(context: Context, value: Value) -> Array:
    """Return a list of modes that must be live and different."""
    modes = mode_numbers(context.scalars, value)
    if len(modes) > 64:
        ordered = np.sort(modes, kind="stable")
        if (ordered[1:] > ordered[:-1]).all() and np.isin(ordered, context.state().modes).all():
            return modes
    context.require_live(modes.tolist())
    return modes


def live_graph(context: Context, node: Expression, value: Value) -> Sparse:
    """Return a real symmetric matrix with a row for each live mode, in the state's numbers.

    A larger one has a row for each mode number, as an edges block does.
    """
    arithmetic, modes, what = context.arithmetic, context.live_modes(), "the graph"
    graph: Matrix = _of_kind(Matrix, "a matrix", what, _A_MATRIX, value)
    refuse_quadratures(graph.labels)
    require_modes(modes_named_by(graph), modes)
    A = nearest.symmetric(arithmetic, graph.entries, what, context.warner(node))
    A = nearest.real(arithmetic, A, what)
    if len(A) != len(modes):
        if not modes.max(initial=0) <= len(A) <= context.record.highest:
            message = f"the graph has {len(A):,} rows, but the state has {len(modes):,} modes"
            raise CvgError(message, "give it one row for each live mode, in rising order")
        context.require_live(np.setdiff1d(A.columns + 1, modes)[:1].tolist())
        A = A[modes - 1, modes - 1]
    return A.map(lambda weights: context.backend.rounded(arithmetic.lift(weights)))


def _mode(context: Context, value: Value) -> int:
    modes = live_modes(context, value)
    if len(modes) != 1:
        raise CvgError(f"one mode is wanted here, not {len(modes)}")
    return int(modes[0])


def _operator(context: Context, value: Value) -> Operator | Operators:
    """Its coefficients leave the circuit's numbers here."""
    if type(value) is not Combination:
        raise wrong_kind(
            value,
            "the argument",
            "an operator",
            "write a combination such as q(1) - q(2) + 0.5*p(3)",
        )
    record, scalars, is_whole = context.record, context.scalars, True
    highest, measured_on = record.highest, record.measured_on
    if context.target is not context.fold and (many := _for_all_turns(scalars, value)):
        return many
    for mode, a, c in value.terms:
        if not 0 < mode <= highest or measured_on(mode) >= 0:
            context.require_live([mode])
        is_whole = is_whole and type(a) is int is type(c)
    if is_whole:
        return value.terms  # type: ignore[return-value]
    return tuple(
        (mode, scalars.coefficient(a), scalars.coefficient(c)) for mode, a, c in value.terms
    )


def _for_all_turns(scalars: Scalars, operator: Combination) -> Operators | None:
    """None if it is the same in each turn of the loop that is being recorded."""
    terms = [
        (mode, scalars.coefficient(a), scalars.coefficient(c)) for mode, a, c in operator.terms
    ]
    if len(terms) > _MOST_TERMS:
        raise Irregular
    columns = np.broadcast_arrays(*(np.asarray(x) for term in terms for x in term))
    if not columns or not columns[0].ndim:
        return None
    modes, a, c = (np.column_stack(columns[k::3]) for k in range(3))
    return Operators(modes, a.astype(float), c.astype(float))


def listed(context: Context, node: Expression, value: Value) -> Column:
    """Return the modes that a value stands for."""
    if type(value) is int:
        return (value,)
    scalars = context.scalars
    try:
        if context.target is context.fold and not (isinstance(value, List) and value.size <= FEW):
            return mode_numbers(scalars, value)
        items = as_list(scalars, value, "the modes")
        if items.size > 4 * MOST_TARGETS and context.takes_few_steps:
            raise Irregular
        return [x if type(x) is int else scalars.whole(x, "a mode number") for x in items]  # type: ignore[misc]
    except CvgError as error:
        raise error.at(node.at) from None


def rows_of(columns: list[Column], count: int) -> list[tuple[int, ...]]:
    """Return the modes of each step."""
    lists = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns]
    return list(
        zip(*(own if len(own) == count else [own[0]] * count for own in lists), strict=True)
    )


def require_one_each(node: Expression, value: List, count: int, arity: int = 1) -> None:
    """Refuse a list of numbers that has not one for each mode or pair."""
    if value.size != count:
        noun = f"{'mode' if arity == 1 else 'pair'}{'s' * (count != 1)}"
        message = f"this list has {value.size:,} item{'s' * (value.size != 1)} for {count:,} {noun}"
        raise CvgError(message, "give one item for each, or one number for all", node.at)
