"""Operators, ranges and indices on the kinds of value that they apply to."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from cvg.circuit import matrices
from cvg.circuit.feed_forward import FeedForward, not_drawn
from cvg.circuit.values import (
    NOT_NUMBERS,
    Combination,
    List,
    Matrix,
    Progression,
    Series,
    Value,
    as_list,
    kind_of,
    list_of,
    number_of,
    refuse_decimal_comma,
    wrong_kind,
)
from cvg.errors import CvgError
from cvg.limits import check_limit
from cvg.numbers.ball import LARGEST_WHOLE
from cvg.numbers.base import WHOLE_TOLERANCE, Array
from cvg.numbers.scalars import Irregular, Quantity, Scalars
from cvg.numbers.sparse import Sparse

_FIXES = {
    "a matrix * a matrix": "write A @ B for the matrix product",
    "a matrix + a number": "write A + c*eye(n), or A + c*ones(n)",
    "a matrix - a number": "write A - c*eye(n), or A - c*ones(n)",
    "a number + a matrix": "write c*eye(n) + A, or c*ones(n) + A",
    "a number - a matrix": "write c*eye(n) - A, or c*ones(n) - A",
    "a matrix * a list": "write A @ L for a matrix times a list",
}
_FIXES_BY_KIND = {
    "text": "quotes are only for the name of a file in load(…)",
    "an operator": "write a combination such as q(1) - q(2) + 0.5*p(3)",
    "a matrix": "matrices can be added, subtracted, scaled by a number, and multiplied with @",
}
_MOST_UNROLLED = 64


def on_numbers(scalars: Scalars, symbol: str) -> Callable[[Quantity, Quantity], Quantity]:
    """Return an operator on two numbers."""

    def multiply(a: Quantity, b: Quantity) -> Quantity:
        product: Quantity = a * b
        return (
            scalars.of(product)
            if type(product) is int and abs(product) > LARGEST_WHOLE
            else product
        )

    def divide(a: Quantity, b: Quantity) -> Quantity:
        return a * scalars.divide(1, b) if type(a) is FeedForward else scalars.divide(a, b)

    operators: dict[str, Callable[[Quantity, Quantity], Quantity]] = {
        "+": lambda a, b: a + b,
        "-": lambda a, b: a - b,
        "*": multiply,
        "/": divide,
        "//": scalars.floor_divide,
        "%": lambda a, b: a - scalars.floor_divide(a, b) * b,
        "^": scalars.power,
    }
    return operators[symbol]


def combine(scalars: Scalars, symbol: str, a: Value, b: Value) -> Value:
    """Return the result of an operator on any two values."""
    refuse_decimal_comma(a)
    refuse_decimal_comma(b)
    if symbol == "@":
        if isinstance(a, List | Matrix) and isinstance(b, List | Matrix):
            return _product(scalars, a, b)
    elif not isinstance(a, NOT_NUMBERS) and not isinstance(b, NOT_NUMBERS):
        return on_numbers(scalars, symbol)(a, b)
    elif {kind_of(a), kind_of(b)} <= {"a list", "a number"}:
        return _item_by_item(scalars, symbol, a, b)
    elif symbol == "*" and not isinstance(a, NOT_NUMBERS) and isinstance(b, Matrix | Combination):
        return _scaled(scalars, b, a)
    elif (
        symbol in ("*", "/")
        and isinstance(a, Matrix | Combination)
        and not isinstance(b, NOT_NUMBERS)
    ):
        return _scaled(scalars, a, b if symbol == "*" else scalars.divide(1, b))
    elif symbol in ("+", "-") and isinstance(a, Matrix) and isinstance(b, Matrix):
        b = b if symbol == "+" else Matrix(-b.entries, b.family, labels=b.labels)
        return matrices.added(scalars.arithmetic, a, b)
    elif all(isinstance(x, List) or not isinstance(x, NOT_NUMBERS) or _is_list(x) for x in (a, b)):
        a, b = (as_list(scalars, x, "") if _is_list(x) else x for x in (a, b))
        return _item_by_item(scalars, symbol, a, b)
    elif symbol in ("+", "-") and isinstance(a, Combination) and isinstance(b, Combination):
        return a + b if symbol == "+" else a - b
    work = f"{kind_of(a)} {symbol} {kind_of(b)}"
    fix = next((fix for kind, fix in _FIXES_BY_KIND.items() if kind in work), "")
    raise CvgError(
        f"cannot work out {work}", _FIXES.get(work, fix or "@ multiplies matrices and lists")
    )


def _is_list(value: Value) -> bool:
    return isinstance(value, Matrix) and value.is_list


def _scaled(scalars: Scalars, value: Matrix | Combination, factor: Quantity) -> Value:
    if isinstance(factor, FeedForward):
        raise not_drawn(f"a multiple of {kind_of(value)}")
    if isinstance(value, Combination):
        return value.times(scalars.real(factor, "a coefficient"))
    return matrices.scaled(scalars.arithmetic, value, scalars.entry(factor, 0))


def _item_by_item(scalars: Scalars, symbol: str, a: Value, b: Value) -> List:
    left, right = (as_list(scalars, x, "") for x in (a, b))
    size = left.size if isinstance(a, List) else right.size
    if isinstance(a, List) and isinstance(b, List):
        _require_equal_lengths(left.size, right.size)
    columns = [x.items() if x.size == size else x.items() * size for x in (left, right)]
    items = tuple(map(on_numbers(scalars, symbol), *columns))
    return List(items, labels=left.labels.of_sum(right.labels))


def _require_equal_lengths(left: int, right: int) -> None:
    if left != right:
        raise CvgError(f"cannot combine {left} items with {right}", "give both the same length")


def _product(scalars: Scalars, a: List | Matrix, b: List | Matrix) -> Value:
    """A list stands for a row on the left, and for a column on the right."""
    if isinstance(a, Matrix) and isinstance(b, Matrix):
        from cvg.numbers.matrix_algebra import product

        matrices.note_factors(scalars.arithmetic, a.entries.values, b.entries.values)
        entries = product(scalars.arithmetic, a.entries, b.entries)
        return Matrix(entries, labels=a.labels.of_product(b.labels))
    if isinstance(a, Matrix):
        return _times_list(scalars, a.entries, as_list(scalars, b, ""))
    if isinstance(b, Matrix):
        return _times_list(scalars, b.entries.T, a)
    return total(list(_item_by_item(scalars, "*", a, b)))


def _times_list(scalars: Scalars, matrix: Sparse, vector: List) -> List:
    _require_equal_lengths(matrix.shape[1], vector.size)
    items, sums = vector.items(), list[Quantity]([0] * len(matrix))
    entries = list_of(scalars, matrix.values)
    for row, column, entry in zip(
        matrix.rows.tolist(), matrix.columns.tolist(), entries, strict=True
    ):
        sums[row] += entry * items[column]
    return List(tuple(sums))


def total(items: list[Quantity]) -> Quantity:
    """Return the sum of numbers, added in pairs so that its bound on rounding stays small."""
    while len(items) > 2:
        items = [a + b for a, b in zip(items[::2], items[1::2], strict=False)] + items[
            len(items) & ~1 :
        ]
    return reduce(lambda a, b: a + b, items) if items else 0


def progression(scalars: Scalars, first: Quantity, last: Quantity, step: Quantity) -> List:
    """Return first..last:step, where a last term that is missed only by rounding still counts."""
    if type(step) is int and step and type(span := last - first) is int:
        size = max(span // step + 1, 0)
    elif np.any(scalars.to_whole(step) == 0):
        fix = "write a decimal step with a point: 0..1:0.5"
        raise CvgError("the step of a range cannot be 0", fix)
    else:
        steps = scalars.to_whole(scalars.divide(last - first, step)).real
        sizes = np.clip(np.floor(steps + WHOLE_TOLERANCE) + 1, 0, 2.0**60)
        if (size := int(sizes.max())) != sizes.min():
            raise Irregular
    if type(first) is int and type(step) is int:
        return List(range(first, first + min(size, 2**60) * step, step))
    if scalars.is_many(first + step) and size > _MOST_UNROLLED:
        raise Irregular
    return List(Progression(first, step, size))


def indexed(scalars: Scalars, target: Value, indices: list[Value]) -> Value:
    """Return L[k] or A[j, k]; A[j] is a row. A list among the indices picks several."""
    if isinstance(target, Matrix) and (len(indices) == 2 or 1 not in target.entries.shape):
        return _of_matrix(scalars, target, indices)
    if not isinstance(target, List | Matrix):
        raise wrong_kind(
            target, "what is indexed", "a list or a matrix", "a blank before [ begins a new value"
        )
    if len(indices) != 1:
        raise CvgError(
            f"a list takes one index, not {len(indices)}", "for several items, write L[[1, 3]]"
        )
    size = target.size if isinstance(target, List) else max(target.entries.shape)
    places = _places(scalars, indices[0], size, "item")
    if isinstance(target, Matrix):
        if isinstance(places, int):
            return _of_matrix(
                scalars, target, [1, places + 1][:: 1 if len(target.entries) == 1 else -1]
            )
        target = as_list(scalars, target, "")
    if isinstance(places, int):
        return target.item(places)
    if isinstance(indices[0], List):
        return List(tuple(map(target.item, places.tolist())))
    if isinstance(indices[0], NOT_NUMBERS):
        raise Irregular
    if len(target.parts) == 1 and isinstance(series := target.parts[0], Series):
        return series[places]
    distinct, again = np.unique(places, return_inverse=True)
    if FeedForward in map(type, items := tuple(map(target.item, distinct.tolist()))):
        raise Irregular
    return scalars.picked(scalars.many(items), again)


def _places(scalars: Scalars, index: Value, size: int, noun: str) -> int | Array:
    """Counted from 0."""
    if type(index) is int and 0 < index <= size:
        return index - 1
    if isinstance(index, NOT_NUMBERS):
        numbers: int | Array = as_list(scalars, index, "an index").wholes(scalars, "an index")
    else:
        numbers = scalars.whole(index, "an index")
    for outside in np.extract((numbers < 1) | (numbers > size), numbers)[:1]:
        there = f"there are {size:,}" if size != 1 else "there is one"
        raise CvgError(f"there is no {noun} {outside}: {there}", f"{noun}s count from 1")
    return numbers - 1


def _of_matrix(scalars: Scalars, whole: Matrix, indices: Sequence[Value]) -> Value:
    matrix = whole.entries
    if len(indices) > 2:
        raise CvgError(f"a matrix takes one or two indices, not {len(indices)}", "write A[j, k]")
    j, k = [*indices, List(range(1, matrix.shape[1] + 1))][:2]
    if any(not isinstance(x, NOT_NUMBERS) and scalars.is_many(x) for x in (j, k)):
        raise Irregular
    rows, columns = (
        _places(scalars, j, len(matrix), "row"),
        _places(scalars, k, matrix.shape[1], "column"),
    )
    if isinstance(rows, int) and isinstance(columns, int):
        held = slice(matrix.bounds[rows], matrix.bounds[rows + 1])
        return number_of(scalars, matrix.values[held][matrix.columns[held] == columns].sum())
    block = matrix[np.atleast_1d(rows), :].T[np.atleast_1d(columns), :].T
    if isinstance(rows, int) or isinstance(columns, int):
        check_limit("modes", max(block.shape), "items of a list")
        items = list_of(scalars, block.dense().ravel())
        if isinstance(columns, int) and not isinstance(rows, int):
            items.labels = whole.labels.of_column(rows, columns)
        return items
    return Matrix(block, labels=whole.labels.of_block(rows, columns))
