"""The one interface behind which doubles, many-digit numbers and symbols look alike.

Numbers are scalars or NumPy arrays of them. `+`, `-`, `*`, `abs` and `@` work on all three
kinds as they are; whatever else a formula needs, it asks of its `Arithmetic`. Whole numbers stay
Python or NumPy integers for as long as they can, so mode numbers are exact and fast.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import overload

import numpy as np

from cvg.errors import RangeError
from cvg.limits import check_limit
from cvg.numbers.ledger import Ledger
from cvg.numbers.sparse import Matrix, Sparse
from cvg.numbers.types import Array, N, Number, Scalar, entrywise

__all__ = [
    "DOUBLE_DIGITS",
    "FUNCTIONS",
    "WHOLE_TOLERANCE",
    "Arithmetic",
    "Array",
    "Formula",
    "Number",
    "Numeral",
    "Scalar",
]

FUNCTIONS = (
    *("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "sech", "asinh", "acosh", "atanh"),
    *("cot", "log10", "log2", "erf", "erfc"),
)
WHOLE_TOLERANCE = 1e-9
DOUBLE_DIGITS = 15
_LEAST_LOG2 = -1000


class Numeral(str):
    """A decimal number with more digits than a double holds."""


@dataclass(frozen=True)
class Formula:
    """A symbolic result, spelled for SymPy, for people and for TeX."""

    text: str
    pretty: str
    latex: str
    value: float = 0.0
    """At the parameters' defaults, for pictures."""


class Arithmetic(ABC):
    """A number system, with the ledger of the one run that it serves."""

    digits: float
    epsilon: Scalar
    """The relative error of one rounding."""
    i: Scalar
    pi: Scalar
    real_type: type[object] = object
    complex_type: type[object] = object
    symbolic = False
    rounds = True
    """Whether results are rounded, so that their errors are worth estimating."""
    guard_digits = 3
    """The last digits, which iterations may leave unsettled."""
    folds_widely = False
    """Whether an analysis that folds a graph of its own should do so in double-doubles."""
    for_cuts: Arithmetic | None = None
    """One with more digits, for the boundary of a cut through a graph in double-doubles."""

    def __init__(self) -> None:
        self.ledger = Ledger()

    @property
    def exceeds_doubles(self) -> bool:
        """Whether it holds more digits than a double."""
        return self.digits > DOUBLE_DIGITS + 1

    def in_own_roundings(self, loss: float, other: Arithmetic) -> float:
        """Return so many roundings of another arithmetic as roundings of this one."""
        return float(loss * 10.0 ** (self.digits - other.digits))

    def in_force(self) -> AbstractContextManager[object]:
        """Set whatever global state the number system needs, and restore it afterwards.

        Many digits and symbols hold a process-wide lock meanwhile, so a block must not wait for
        another thread that uses them. Doubles take none.
        """
        return np.errstate(all="ignore")

    @contextmanager
    def separate_ledger(self) -> Iterator[Ledger]:
        """Count what some work loses apart from all else; its cost is counted as usual."""
        outer, self.ledger = self.ledger, Ledger(self.ledger.budget, self.ledger.work)
        try:
            yield self.ledger
        finally:
            outer.work, self.ledger = self.ledger.work, outer

    # Making numbers

    @abstractmethod
    def literal(self, text: str) -> Scalar:
        """Return the decimal number `text`."""

    @overload
    def lift(self, x: Array) -> Array: ...
    @overload
    def lift(self, x: Scalar | Numeral) -> Scalar: ...
    @abstractmethod
    def lift(self, x: Number | Numeral) -> Number:
        """Return integers, fractions or doubles as numbers of this system.

        A double stands for its shortest decimal, so that a stored 0.1 is a tenth.
        """

    def parameter(self, name: str, default: Scalar) -> Scalar:
        """Return the value of a `param` that the user has not set."""
        return default

    def zeros(self, *shape: int) -> Array:
        """Return a real array of zeros."""
        return np.zeros(shape, self.real_type)

    def eye(self, size: int) -> Array:
        """Return the dense identity matrix."""
        return np.eye(size, dtype=self.real_type)

    # Entry by entry

    @entrywise
    @abstractmethod
    def apply(self, function: str, x: Array) -> Array:
        """Return one of FUNCTIONS, or `log1p`, of x; complex where it has no real value."""

    @entrywise
    @abstractmethod
    def power(self, base: Array, exponent: Array) -> Array:
        """Return the principal value of base^exponent."""

    @entrywise
    @abstractmethod
    def real(self, x: Array) -> Array:
        """Return the real part."""

    @entrywise
    @abstractmethod
    def imag(self, x: Array) -> Array:
        """Return the imaginary part."""

    @entrywise
    @abstractmethod
    def floor(self, x: Array) -> Array:
        """Round a real number down; one within rounding of a whole number counts as that."""

    @entrywise
    @abstractmethod
    def sign(self, x: Array) -> Array:
        """Return −1, 0 or 1 for a real number."""

    @entrywise
    @abstractmethod
    def atan2(self, y: Array, x: Array) -> Array:
        """Return the angle of the real point (x, y), in (−π, π]; that of the origin is 0."""

    @entrywise
    def arg(self, x: Array) -> Array:
        """Return the phase of a complex number, in (−π, π]."""
        x = self.lift(x)
        return self.atan2(self.imag(x), self.real(x))

    @abstractmethod
    def finite(self, x: Number) -> bool:
        """Return whether no entry is infinite or undefined."""

    @abstractmethod
    def to_complex(self, x: Number) -> Array:
        """Return the nearest doubles, for decisions and for pictures."""

    def to_float(self, x: Number) -> Array:
        """Return the doubles nearest to the real part."""
        return self.to_complex(x).real

    def in_roundings(self, x: Number) -> Array:
        """Return x/ε in doubles, which hold it even where they cannot hold ε."""
        return self.to_complex(x * (1 / self.epsilon))

    def to_whole(self, x: Number) -> Array:
        """Return the nearest doubles, for a number that is to be a size or a mode."""
        return self.to_complex(x)

    @entrywise
    def tidy(self, x: Array) -> Array:
        """Return the same value in the system's normal form; called after every step."""
        return x

    @entrywise
    def settle(self, x: Array) -> Array:
        """Return a value as it is, or as 0 where the system can tell that it is only rounding."""
        return x

    @entrywise
    def limiting(self, x: Array) -> Array:
        """Return what x tends to under --limit, where that is finite."""
        return x

    def assume(self, x: Number, low: int, high: float) -> None:
        """Learn that a valid circuit has x in this range, which settles the signs of symbols."""
        return

    def flush(self, x: N, terms: Array | float) -> N:
        """Return a real result, as 0 where it is only the rounding of terms of this size."""
        is_residue = abs(self.in_roundings(x)) < 8 * np.asarray(terms)
        return np.where(is_residue, 0, np.asarray(x))[()]  # type: ignore[return-value]

    @overload
    def export(self, x: Array) -> Array: ...
    @overload
    def export(self, x: Scalar) -> float: ...
    def export(self, x: Number) -> Array | float | Formula:
        """Return real results as they are reported: doubles, or for symbols a `Formula` each."""
        doubles = self.to_float(x) + 0.0
        if not np.isfinite(doubles).all():
            raise RangeError
        return doubles if doubles.ndim else float(doubles)

    def decimals(self, x: Array, digits: int) -> Array | list[Numeral]:
        """Return real results for storage, with at least so many significant digits."""
        return self.export(x)

    @entrywise
    def least(self, a: Array, b: Array) -> Array:
        """Return the lesser of two real numbers."""
        return np.minimum(a, b)

    @entrywise
    def greatest(self, a: Array, b: Array) -> Array:
        """Return the greater of two real numbers."""
        return np.maximum(a, b)

    def minimum(self, values: Array) -> Scalar:
        """Return the least of some real numbers."""
        return values.min()

    @entrywise
    def not_negative(self, x: Array) -> Array:
        """Return a number known not to be negative, without any sign that rounding gave it."""
        return abs(x)

    @entrywise
    def reciprocal(self, x: Array) -> Array:
        """Return 1/x for x > 0, kept within the range of the arithmetic."""
        return 1 / x

    def underflows(self, log2: Scalar) -> bool:
        """Return whether the number with this binary logarithm is too small to be exported."""
        return bool(self.to_float(log2) < _LEAST_LOG2)

    def vanishes(self, x: Number) -> bool:
        """Return whether every entry is exactly 0."""
        return bool(np.all(self.tidy(x) == 0))

    @entrywise
    def sqrt(self, x: Array) -> Array:
        """Return the square root of a number known not to be negative."""
        return self.apply("sqrt", abs(x))

    @entrywise
    def conj(self, x: Array) -> Array:
        """Return the complex conjugate."""
        return self.real(x) - self.i * self.imag(x)

    @entrywise
    def divide(self, a: Array, b: Array) -> Array:
        """Return a/b in this arithmetic, also if both are integers."""
        return self.lift(a) / self.lift(b)

    def cos_sin(self, theta: Number) -> tuple[Array, Array]:
        """Return cos θ and sin θ, with exact zeros at multiples of π/2, so that edges cancel."""
        cos, sin = (np.asarray(self.apply(name, theta)) for name in ("cos", "sin"))
        residue = np.minimum(abs(theta), 1_000_000) * (4 * self.epsilon)
        return np.where(abs(cos) < residue, 0, cos), np.where(abs(sin) < residue, 0, sin)

    # Dense matrices

    def matmul(self, a: Array, b: Array) -> Array:
        """Return `a @ b`, by the fastest means that the system has."""
        self.ledger.spend(a.size * b.shape[-1] / 4)
        product: Array = a @ b
        return product

    def product(self, a: Matrix, b: Matrix) -> Matrix:
        """Return `a @ b` of two dense matrices or two sparse ones."""
        if isinstance(a, np.ndarray):
            return self.matmul(a, b)
        if len(a.values) * len(b.values) * 16 > (len(a) * b.shape[1]) * len(b) ** 2:
            check_limit("edges", len(a) * b.shape[1] // 2, "edges")
            return Sparse.from_dense(self.matmul(a.dense(), b.dense()))
        return a @ b

    @abstractmethod
    def inverse(self, matrices: Array) -> Array:
        """Return the inverse of a matrix, or of each in a stack."""

    def solve(self, matrix: Array, right: Array) -> Array:
        """Return matrix⁻¹·right."""
        return self.matmul(self.inverse(matrix), right)

    @abstractmethod
    def determinant(self, matrices: Array) -> Array:
        """Return the determinant of each matrix in a stack."""

    @abstractmethod
    def expm(self, matrices: Array) -> Array:
        """Return the exponential of a matrix, or of each in a stack."""

    def exp_symmetric(self, matrices: Array) -> Array:
        """Return the exponential of a real symmetric matrix, or of each in a stack."""
        return self.expm(matrices)

    def closed_sqrtm(self, matrices: Array) -> Array:
        """Return the principal square root of each in a stack as a formula; only symbols can."""
        raise NotImplementedError

    @abstractmethod
    def eigenvalues(self, matrix: Array) -> Array:
        """Return the complex eigenvalues of any square matrix, in no order."""

    @abstractmethod
    def cholesky(self, matrix: Array) -> Array:
        """Return lower L with L·Lᵀ = matrix; LinAlgError if that is not positive definite."""

    @abstractmethod
    def eigh(self, matrix: Array) -> tuple[Array, Array]:
        """Return the rising eigenvalues and orthonormal eigenvectors of a symmetric matrix."""

    @abstractmethod
    def singular_values(self, matrix: Array) -> Array:
        """Return the singular values of a real matrix, largest first."""

    def complex_singular_values(self, X: Array, Y: Array) -> Array:
        """Return the singular values of X + iY, largest first."""
        return self.singular_values(np.block([[X, -Y], [Y, X]]))[::2]

    def positive_eigenvalues(self, matrix: Array) -> Array:
        """Return the eigenvalues of a positive definite matrix, and note their relative error."""
        return self._definite_eigensystem(matrix)[0]

    def definite_function(self, matrix: Array, f: Callable[[Array], Array]) -> Array:
        """Return f(matrix) for a positive definite matrix, given f on its eigenvalues."""
        values, vectors = self._definite_eigensystem(matrix)
        result = self.matmul(self.tidy(vectors * f(values)), vectors.T)
        return np.asarray((result + result.T) / 2)

    def _definite_eigensystem(self, matrix: Array) -> tuple[Array, Array]:
        if len(matrix) == 1:
            return matrix[0], self.eye(1)
        values, vectors = self.eigh(matrix)
        if not values[0] > 0:
            raise np.linalg.LinAlgError("rounding has hidden the least eigenvalue")
        self.ledger.note_analysis(float(self.to_float(values[-1] / values[0])))
        return values, vectors
