"""The steps of the statements whose matrix a row of the table cannot spell.

Each takes the `Scalars` and a value for each parameter, which in a vectorised loop may have an
entry for each turn. A channel is a gate on the mode and on fresh vacuum.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from cvg.engine.steps import DISCARD, NOTHING, Kind, Step
from cvg.numbers.base import Number
from cvg.numbers.scalars import Quantity, Roundings, Scalars

Rows: TypeAlias = Sequence[Sequence[Number]]


def displace(scalars: Scalars, dq: Quantity, dp: Quantity) -> Step:
    """Return the step that moves the means."""
    slack = scalars.radius(dq) + scalars.radius(dp)
    return Step(Kind.SHIFT, (scalars.value(dq), scalars.value(dp)), slack)


# Gates with a phase


def sqz(scalars: Scalars, r: Quantity, phi: Quantity) -> Step:
    """a → a·cosh r + exp(iφ)·a†·sinh r, in half angles, with which nothing cancels."""
    up, down, sinh = _values(scalars, ("exp", r), ("exp", -r), ("sinh", r))
    c, s = scalars.cos_sin(scalars.divide(phi, 2))
    cc, ss, shared = c * c, s * s, 2 * c * s * sinh
    rows = [[up * cc + down * ss, shared], [shared, up * ss + down * cc]]
    return _squeezer(scalars, rows, r, phi, sinh)


def tms(scalars: Scalars, alpha: Quantity, phi: Quantity) -> Step:
    """a₁ → a₁·cosh α + exp(iφ)·a₂†·sinh α, and a₂ alike."""
    cosh, sinh = _values(scalars, ("cosh", alpha), ("sinh", alpha))
    x, y = (part * sinh for part in scalars.cos_sin(phi))
    rows = [[cosh, x, 0, y], [x, cosh, y, 0], [0, y, cosh, -x], [y, 0, -x, cosh]]
    return _squeezer(scalars, rows, alpha, phi, sinh)


def _squeezer(scalars: Scalars, rows: Rows, r: Quantity, phi: Quantity, sinh: Number) -> Step:
    slack = scalars.radius(r)
    if scalars.arithmetic.rounds:  # an error δφ of the axis changes the state by δφ·sinh 2r
        growth = 1 + 2 * scalars.arithmetic.to_float(sinh) ** 2
        slack = slack + scalars.radius(phi) * (growth if growth.ndim else float(growth))
    return Step(Kind.GENERAL, _flat(scalars, rows), slack)


def bs(scalars: Scalars, theta: Quantity, phi: Quantity) -> Step:
    """a₁ → a₁·cos θ − exp(−iφ)·a₂·sin θ and a₂ → a₂·cos θ + exp(iφ)·a₁·sin θ."""
    t, r = scalars.cos_sin(theta)
    x, y = (part * r for part in scalars.cos_sin(phi))
    rows = [[t, -x, 0, -y], [x, t, -y, 0], [0, y, t, -x], [y, 0, x, t]]
    slack = scalars.radius(theta) + scalars.radius(phi)
    return Step(Kind.GENERAL, _flat(scalars, rows), slack, passive=True)


# Channels on one mode


def loss(scalars: Scalars, eta: Quantity, nbar: Quantity) -> Step:
    """A beamsplitter onto a thermal mode."""
    if np.all(scalars.is_zero(1 - eta)):
        return NOTHING
    (t, r), slack = _roots(scalars, eta, 1 - eta)
    beamsplitter = [[t, -r], [r, t]]
    step = _with_thermal_mode(scalars, beamsplitter, beamsplitter, slack, nbar)
    return step._replace(passive=step.ancillas == 1)


def amplify(scalars: Scalars, gain: Quantity, nbar: Quantity) -> Step:
    """A two-mode squeezer with a thermal mode, where cosh²α is the gain."""
    if np.all(scalars.is_zero(gain - 1)):
        return NOTHING
    (c, s), slack = _roots(scalars, gain, gain - 1)
    return _with_thermal_mode(scalars, [[c, s], [s, c]], [[c, -s], [-s, c]], slack, nbar)


def noise(scalars: Scalars, variance: Quantity) -> Step:
    """Two `cx` gates: one adds a vacuum's q to q, and the other a second vacuum's p to p."""
    if np.all(scalars.is_zero(variance)):
        return NOTHING
    (g,), slack = _roots(scalars, 2 * variance)
    of_p: Rows = [[1, 0, -g], [-g, 1, scalars.value(2 * variance)], [0, 0, 1]]
    return _channel([[1, g, 0], [0, 1, 0], [g, 0, 1]], of_p, slack)


def discard(scalars: Scalars) -> Step:
    """Return the step that traces a mode out."""
    return DISCARD


def _with_thermal_mode(
    scalars: Scalars, of_q: Rows, of_p: Rows, slack: Roundings, nbar: Quantity
) -> Step:
    """The second mode of a gate is vacuum, or half of a two-mode squeezed state."""
    if np.all(scalars.is_zero(nbar)):
        return _channel(of_q, of_p, slack)
    (cosh, sinh), own = _roots(scalars, nbar + 1, nbar)
    of_q, of_p = (
        [*([x, y * cosh, y * s] for x, y in rows), [0, s, cosh]]
        for rows, s in ((of_q, sinh), (of_p, -sinh))
    )
    return _channel(of_q, of_p, slack + own)


def _channel(of_q: Rows, of_p: Rows, slack: Roundings) -> Step:
    zeros = [0] * len(of_q)
    matrix = [x for row in of_q for x in (*row, *zeros)]
    matrix += [x for row in of_p for x in (*zeros, *row)]
    return Step(Kind.CHANNEL, tuple(matrix), slack, ancillas=len(of_q) - 1, intended=NOTHING)


def _roots(scalars: Scalars, *squares: Quantity) -> tuple[list[Number], Roundings]:
    roots = [scalars.function("sqrt")(abs(x)) for x in squares]
    return [*map(scalars.value, roots)], sum(map(scalars.radius, roots), 0.0)


def _values(scalars: Scalars, *calls: tuple[str, Quantity]) -> list[Number]:
    return [scalars.value(scalars.function(name)(x)) for name, x in calls]


def _flat(scalars: Scalars, rows: Rows) -> tuple[Number, ...]:
    tidy = scalars.arithmetic.tidy
    return tuple(x if type(x) is int else tidy(x) for row in rows for x in row)
