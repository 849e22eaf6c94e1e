"""Symplectic spectra of a few modes, straight from their covariance matrix Σ in doubles.

With Σ = L·Lᵀ, the symplectic eigenvalues are the singular values of LᵀΩL. That is many times
quicker than going by the graph, but loses digits to strong squeezing and to weak entanglement.
So each function returns None where it would lose many, and takes stacks of matrices too.
"""

import numpy as np

from cvg.engine.state import State
from cvg.numbers.base import Array

FEW = 24
_MOST_LOSS = 1e6
NEAR = 1e-4
"""If the least 2ν is farther above 1, there is no negativity, whatever the rounding."""
LEAST_NEGATIVITY = 1e-3
"""Of a smaller one only the absolute error counts."""


def covariance(state: State, modes: Array) -> Array | None:
    """Return Σ itself, in xxpp order."""
    if not 0 < len(modes) <= FEW or (found := state.rough_covariance(modes)) is None:
        return None
    if not found[1] < _MOST_LOSS**0.5:  # what is made of it may lose as much again
        return None
    state.arithmetic.ledger.note_fold(float(found[1]))
    return found[0]


def excess(state: State, modes: Array) -> Array | None:
    """Return the true excess 4σ² − 1 of each symplectic eigenvalue, largest first."""
    if (found := _doubled_spectrum(state, modes, len(modes))) is None:
        return None
    doubled, loss = found
    values = state.arithmetic.flush(doubled * doubled - 1, loss[..., None])
    # An entropy is about 10 to 40 times as far off as the excess of a mode that is nearly pure, and
    # one that was flushed may have had 8 roundings.
    flushed = 80 * (values == 0).sum(axis=-1) / np.clip(np.log2(doubled).sum(axis=-1), 1, None)
    loss = loss * (1 + 10 * len(modes) / np.maximum(values[..., 0], 1e-300) + flushed)
    return values if _is_accepted(state, loss) else None


def purity(state: State, modes: Array) -> Array | None:
    """Return Π 1/2σ."""
    if (found := _doubled_spectrum(state, modes, len(modes))) is None:
        return None
    doubled, loss = found
    logarithms = np.maximum(state.arithmetic.flush(np.log(doubled), loss[..., None]), 0)
    return np.exp(-logarithms.sum(axis=-1)) if _is_accepted(state, loss * len(modes)) else None


def log_negativity(state: State, first: Array, second: Array) -> Array | None:
    """Return the log-negativity between two sets of modes, in bits."""
    if not 0 < len(first) < len(first) + len(second) <= FEW or {*first} & {*second}:
        return None
    if (found := _doubled_spectrum(state, np.concatenate([first, second]), len(first))) is None:
        return None
    doubled, loss = found
    nats = np.maximum(state.arithmetic.flush(-np.log(doubled), loss[..., None]), 0).sum(axis=-1)
    is_near = doubled[..., -1] < 1 + NEAR
    loss = loss / np.where(is_near, np.clip(nats, LEAST_NEGATIVITY, 1), 1)
    return nats / np.log(2) if _is_accepted(state, loss) else None


def _doubled_spectrum(state: State, modes: Array, kept: int) -> tuple[Array, Array] | None:
    """Each 2σ, once p is reversed on all but the first `kept` modes; and their loss."""
    if not 0 < len(modes) <= FEW or (found := state.rough_covariance(modes)) is None:
        return None
    (covariance, graph_loss), size = found, len(modes)
    if not state.makes_do_with(graph_loss < _MOST_LOSS):
        return None
    try:
        lower = np.linalg.cholesky(covariance)
        lower[..., size + kept :, :] *= -1
        half = lower[..., :size, :].mT @ lower[..., size:, :]
        values = np.linalg.svd(half - half.mT, compute_uv=False)[..., ::2]
    except np.linalg.LinAlgError:
        return None
    conditioning = (covariance.diagonal(0, -2, -1) / lower.diagonal(0, -2, -1) ** 2).sum(axis=-1)
    return 2 * values, graph_loss + conditioning + values[..., 0] / values[..., -1]


def _is_accepted(state: State, loss: Array) -> bool:
    if not state.makes_do_with(is_good := loss < _MOST_LOSS):
        return False
    state.arithmetic.ledger.note_method(np.where(is_good, loss, 1).max())
    return True
