"""The values of the language other than numbers: lists, matrices, operators and text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Protocol, TypeAlias, overload

import numpy as np

from cvg.circuit.feed_forward import FeedForward, parts
from cvg.circuit.labels import UNLABELLED, Labels, mode_numbers_in
from cvg.engine.fold import Fold
from cvg.engine.state import Snapshot, State
from cvg.engine.steps import Family
from cvg.errors import CvgError, Place
from cvg.limits import check_limit
from cvg.numbers.ball import Ball
from cvg.numbers.base import Arithmetic, Array, Number
from cvg.numbers.scalars import Irregular, Quantity, Scalars
from cvg.numbers.sparse import Sparse
from cvg.numbers.types import Operand

if TYPE_CHECKING:
    from cvg.analysis.channel.pattern import Pattern

_SHORT = 1000
"""Of terms in a combination: fewer are not held against the limit."""


class Progression(Sequence[Quantity]):
    """first, first + step, … with `size` terms, where they are not all whole."""

    def __init__(self, first: Quantity, step: Quantity, size: int) -> None:
        self.first, self.step, self.size = first, step, size

    def __len__(self) -> int:
        return self.size

    @overload
    def __getitem__(self, index: int) -> Quantity: ...
    @overload
    def __getitem__(self, index: slice) -> Progression: ...
    def __getitem__(self, index: int | slice) -> Quantity | Progression:
        if isinstance(index, slice):
            start, stop, _ = index.indices(self.size)
            return Progression(self[start] if start < stop else 0, self.step, max(stop - start, 0))
        if index >= self.size:
            raise IndexError
        return self.first + self.step * index if index else self.first


class Series(Sequence[Quantity]):
    """Real doubles that stay in one array, from which a loop takes those of many turns at once."""

    def __init__(self, scalars: Scalars, doubles: Array) -> None:
        self.scalars, self.doubles = scalars, doubles

    def __len__(self) -> int:
        return len(self.doubles)

    @overload
    def __getitem__(self, index: int | Array) -> Quantity: ...
    @overload
    def __getitem__(self, index: slice) -> Series: ...
    def __getitem__(self, index: int | Array | slice) -> Quantity | Series:
        picked = self.doubles[index]
        if isinstance(index, slice):
            return Series(self.scalars, picked)
        return self.scalars.of(picked if picked.ndim else float(picked))


Part: TypeAlias = "Sequence[Quantity] | Array"
"""Of a list: a range, a progression, a series, a tuple of numbers, or an array of whole ones."""


class List:
    """A list of numbers, whose ranges are not written out until they have to be."""

    __slots__ = ("comma", "labels", "parts", "size")
    __array_ufunc__ = None

    def __init__(
        self, *parts: Part, comma: Place | None = None, labels: Labels = UNLABELLED
    ) -> None:
        self.parts, self.size, self.labels = parts, sum(map(len, parts)), labels
        self.comma = comma
        """Of two items such as 0,5, which may have been meant as one number."""

    def __iter__(self) -> Iterator[Quantity]:
        return chain.from_iterable(
            p.tolist() if isinstance(p, np.ndarray) else p for p in self.parts
        )

    def item(self, index: int) -> Quantity:
        """Return an item, counted from 0."""
        for part in self.parts:
            if index < len(part):
                return int(part[index]) if isinstance(part, np.ndarray) else part[index]
            index -= len(part)
        raise IndexError

    def items(self) -> tuple[Quantity, ...]:
        """Return the items written out."""
        check_limit("modes", self.size, "items of a list")
        return tuple(self)

    def wholes(self, scalars: Scalars, what: str) -> Array:
        """Return items that must be whole numbers."""
        if self.size > _SHORT:
            check_limit("modes", self.size, "modes")
        arrays = [_wholes(scalars, part, what) for part in self.parts]
        return arrays[0] if len(arrays) == 1 else np.concatenate([np.zeros(0, np.int64), *arrays])


def _wholes(scalars: Scalars, part: Part, what: str) -> Array:
    if isinstance(part, range) and max(abs(part.start), abs(part.stop)) < 2**62:
        return np.arange(part.start, part.stop, part.step)
    if isinstance(part, np.ndarray):
        return part
    numbers = [scalars.whole(x, what) for x in part]
    if not all(isinstance(x, int) for x in numbers):
        raise Irregular
    return np.array([max(min(int(x), 2**62), -(2**62)) for x in numbers], np.int64)


def for_all_turns(scalars: Scalars, part: Part) -> Quantity:
    """Return some items of a list as one number with an entry for each."""
    if isinstance(part, Progression):
        return part.first + part.step * scalars.many(np.arange(len(part)))  # type: ignore[no-any-return]
    if isinstance(part, range):
        return scalars.many(np.arange(part.start, part.stop, part.step))
    return scalars.many(part)


def in_turn(world: World, value: Value, turn: int) -> Value:
    """Return what a value with an entry for each turn of a loop is in one of them."""

    def mode_of(mode: int | Array) -> int:
        return mode if isinstance(mode, int) else int(mode[turn])

    def number(x: Quantity) -> Quantity:
        if isinstance(x, FeedForward):
            total = number(x.constant)
            for outcome, (a, b) in x.gains.items():
                re, im = parts(world.scalars, world.outcome_of(mode_of(outcome.mode)))
                total = total + number(a) * re + number(b) * im
            return total
        return world.scalars.picked(x, turn)

    def part(own: Part) -> Part:
        if isinstance(own, Progression):
            return Progression(number(own.first), number(own.step), own.size)
        return tuple(map(number, own)) if isinstance(own, tuple) else own

    if isinstance(value, List):
        return List(*map(part, value.parts), comma=value.comma, labels=value.labels)
    if isinstance(value, Combination):
        return Combination(
            tuple((mode_of(mode), number(a), number(c)) for mode, a, c in value.terms)
        )
    return value if isinstance(value, NOT_NUMBERS) else number(value)


class Matrix:
    """A matrix in the circuit's arithmetic; a named graph keeps its family."""

    __slots__ = ("entries", "family", "is_symmetric", "labels")
    __array_ufunc__ = None

    def __init__(
        self,
        entries: Sparse,
        family: Family | None = None,
        is_symmetric: bool = False,
        labels: Labels = UNLABELLED,
    ) -> None:
        self.entries, self.family, self.labels = entries, family, labels
        self.is_symmetric = is_symmetric
        """Whether it is known to be, by the way that it was made."""

    @property
    def is_list(self) -> bool:
        """Whether it can stand for a list: one row, one column, or a column beside its modes."""
        return 1 in self.entries.shape or self.labels.list_column is not None


class Combination:
    """A combination of quadratures; each term (mode, a, c) stands for a·q + c·p of that mode."""

    __slots__ = ("terms",)
    __array_ufunc__ = None

    def __init__(self, terms: tuple[tuple[int, Quantity, Quantity], ...]) -> None:
        self.terms = terms

    def __add__(self, other: Operand) -> Combination:
        if type(other) is not Combination:
            return NotImplemented
        if len(self.terms) + len(other.terms) > _SHORT:
            check_limit("items", len(self.terms) + len(other.terms), "terms in one combination")
        return Combination(self.terms + other.terms)

    def __neg__(self) -> Combination:
        return Combination(tuple([(mode, -a, -c) for mode, a, c in self.terms]))

    def __sub__(self, other: Operand) -> Combination:
        return self + -other if type(other) is Combination else NotImplemented

    def times(self, factor: Quantity) -> Combination:
        """Return the combination multiplied by a real number."""
        return Combination(
            tuple(
                [
                    (mode, 0 if a == 0 else a * factor, 0 if c == 0 else c * factor)
                    for mode, a, c in self.terms
                ]
            )
        )


class Quoted:
    """Text, which only `load` takes."""

    def __init__(self, text: str) -> None:
        self.text = text


class HeldState:
    """What `state(M)` gives, and only `fidelity` takes."""

    __array_ufunc__ = None

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot


Value: TypeAlias = "Quantity | List | Matrix | Combination | Quoted | HeldState"
NOT_NUMBERS = (List, Matrix, Combination, Quoted, HeldState)
_NOUNS = {
    List: "a list",
    Matrix: "a matrix",
    Combination: "an operator",
    Quoted: "text",
    HeldState: "a state",
}


class World(Protocol):
    """What functions and statements can see besides their arguments."""

    scalars: Scalars
    arithmetic: Arithmetic
    """That of the circuit's numbers and matrices."""
    fold: Fold
    is_thermal: bool
    averages: bool
    """Whether the circuit or its user asks for the average over outcomes."""

    @property
    def has_begun(self) -> bool:
        """Whether any statement has had an effect."""

    def state(self) -> State:
        """Return the state as it is now."""

    def note_query(self) -> None:
        """Take note that a query reads the state."""

    def pattern(self) -> Pattern:
        """Return the steps so far."""

    def require_live(self, modes: Sequence[int]) -> None:
        """Refuse modes that are not all live and different."""

    def outcome_of(self, mode: int) -> Quantity:
        """Return the outcome of a measured mode."""

    def load(self, path: str, variable: str | None) -> Matrix:
        """Return the matrix in a file."""


Warn: TypeAlias = Callable[[str], None]


class Remark(str):
    """A message to a `Warn` that is only a note, which --strict lets pass."""


def holds_outcomes(value: Value) -> bool:
    """Return whether a number, or an item of a list, stands for outcomes that are not drawn."""
    if type(value) is List:
        return any(type(part) is tuple and FeedForward in map(type, part) for part in value.parts)
    return type(value) is FeedForward


def kind_of(value: Value) -> str:
    """Return what a message calls this kind of value."""
    return _NOUNS.get(type(value), "a number")


def wrong_kind(value: Value, what: str, wanted: str, fix: str = "") -> CvgError:
    """Return the error for a value that is not of the wanted kind."""
    if wanted == "a number":
        refuse_decimal_comma(value)
    return CvgError(f"{what} must be {wanted}, not {kind_of(value)}", fix)


def refuse_decimal_comma(value: Value) -> None:
    """Refuse a list such as 0,5 where a number is meant; the comma may be lines away."""
    if isinstance(value, List) and value.comma:
        message = "this comma makes a list of two, but one number is wanted"
        raise CvgError(message, "write a decimal with a point, not a comma: 0.5", value.comma)


def as_number(value: Value, what: str) -> Quantity:
    """Return a value that must be a number."""
    if isinstance(value, NOT_NUMBERS):
        raise wrong_kind(value, what, "a number")
    return value


def as_list(scalars: Scalars, value: Value, what: str) -> List:
    """Return a list, a number as a list of one, or the entries of a single row or column."""
    if isinstance(value, List):
        return value
    if isinstance(value, Matrix) and value.is_list:
        return _of_matrix(scalars, value.entries.dense(), value.labels)
    if isinstance(value, NOT_NUMBERS):
        raise wrong_kind(value, what, "a list")
    return List((value,))


def _of_matrix(scalars: Scalars, entries: Array, labels: Labels) -> List:
    names = labels.rows if len(entries) > 1 else labels.columns * (entries.size > 1)
    if labels.list_column is not None:
        order = np.argsort(mode_numbers_in(labels.rows) or [])
        entries, names = entries[order, labels.list_column], tuple(labels.rows[k] for k in order)
    return List(*list_of(scalars, entries.ravel()).parts, labels=Labels(names, unit=labels.unit))


def list_of(scalars: Scalars, entries: Array) -> List:
    """Return entries of a matrix as a list."""
    return List(tuple(number_of(scalars, x) for x in entries.tolist()))


def number_of(scalars: Scalars, entry: Number) -> Quantity:
    """Return an entry of a matrix as a number, which is off by as much as any matrix so far."""
    arithmetic = scalars.arithmetic
    if arithmetic.vanishes(arithmetic.imag(entry)):
        entry = arithmetic.real(entry)
    number = scalars.of(entry, arithmetic.ledger.expression_loss)
    if isinstance(number, Ball) and abs(number.value) < 1e-12 * arithmetic.ledger.residue:
        return Ball(number.value, number.radius + arithmetic.ledger.residue)
    return number
