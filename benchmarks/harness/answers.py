"""The right answers, from closed forms, recurrences and one sparse solve. None of it is cvg's."""

from math import cos, cosh, exp, fsum, log, log1p, log2, pi, sin, sinh, sqrt, tan, tanh

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

# These have no closed form, and come from covariance matrices. The keys are numbers of modes.
MESH_ERROR = 129.361763627
DELAYS_ERRORS = {40: 10.720671206, 2000: 660.52472422}

# The self-loop of a mode squeezed by r = 1.
SQUEEZED = 1j * exp(-2)


def rail_error(n: int) -> float:
    """Also that of the lattice: beamsplitters between like-rotated modes keep tr U."""
    return n / 2 / cosh(2)


def unequal_rail_error(n: int) -> float:
    """Each pair of squeezers, with self-loops iu and iv, adds (1 + uv)/(u + v)."""
    pairs = ((exp(-2 - sin(k) / 5), exp(2 + cos(k) / 5)) for k in range(1, n, 2))
    return fsum((1 + u * v) / (u + v) for u, v in pairs)


def lossy_rail_error(n: int, eta: float = 0.85) -> float:
    """Loss mixes each nullifier's variance with its variance in vacuum."""
    return eta * rail_error(n) + (1 - eta) * n / 2 * (1 + tanh(2) ** 2)


def rail_mode_entropies(n: int) -> float:
    """The sum over all modes, each of which is thermal with σ = ½·cosh 2r."""
    return n * _entropy_bits(cosh(2) / 2)


def rail_negativity(r: float, eta: float) -> float:
    """Across a beamsplitter of the lossy wire, whose q and p have covariances (a ± bG)/2.

    Two eigenvalues of the partial transpose can be below ½, and they are equal.
    """
    a, b = eta * cosh(2 * r) + 1 - eta, eta * sinh(2 * r)
    return max(0, log2((a * a + b * sqrt(2 * a * a - b * b)) / (a * a - b * b) ** 2))


def grid_error(side: int) -> float:
    return (side * side - 1) / 4 * (2 * exp(2) + exp(-2))


def cut_entropy(side: int) -> float:
    return side * _entropy_bits(sqrt(1 + exp(4)) / 2)


def teleported_purity_and_mean(hops: int, eta: float = 0.99) -> tuple[float, float]:
    """With seed 1. The variances of q and p stay equal; the pair has `own` and `shared`."""
    r = 12 * log(10) / 20
    own, shared = (eta * cosh(2 * r) + 1 - eta) / 2, eta * sinh(2 * r) / 2
    variance, shifts = 0.5, []
    for noise in _noise(2 * hops)[::2]:
        seen = variance + own
        shifts.append(noise * (seen - shared) / sqrt(seen))
        variance = own - shared**2 / seen
    return 0.5 / variance, fsum(shifts)


def lossy_mesh_error(n: int, eta: float = 0.995, r: float = 0.5) -> float:
    """Equal loss commutes with the gates; on vacuum, nullifier j has variance (1 + |V_j|²)/2."""
    L = np.eye(n, dtype=complex)
    for layer in range(1, n + 1):
        for k in range(1 + (layer + 1) % 2, n, 2):
            c, s = cos(cos(layer + k * k)), sin(cos(layer + k * k))
            upper = np.exp(-3j * sin(layer * k)) * L[k - 1]
            L[k - 1], L[k] = c * upper - s * L[k], s * upper + c * L[k]
    z = 1j * exp(-2 * r)
    Z = (L.imag + z * L.real) @ np.linalg.inv(L.real - z * L.imag)
    return (eta**n * Z.imag.trace() + (1 - eta**n) * (n + (Z.real**2).sum())) / 2


def storage_error(trips: int, modes: int = 2000, eta: float = 0.99) -> float:
    kept = eta**trips
    return (kept * modes / 10 + (1 - kept) * (modes + 2 * (modes - 1))) / 2


def wire_error(steps: int) -> float:
    z = 1j
    for k in range(1, steps + 1):
        z = SQUEEZED - 1 / (z + 1 / tan(pi / 2 + sin(k) / 4))
    return z.imag / 2


def wire_gate_and_noise(steps: int) -> tuple[float, float]:
    """tr GᵀG and tr N. A step is a shear and a Fourier transform, and adds ε/2 to p."""
    G, N = np.eye(2), np.zeros((2, 2))
    for k in range(1, steps + 1):
        step = np.array([[tan(sin(k) / 4), -1], [1, 0]])
        G, N = step @ G, step @ N @ step.T + np.diag([0, SQUEEZED.imag / 2])
    return (G**2).sum(), N.trace()


def lattice_gate_and_noise(rows: int, width: int = 20, eta: float = 0.99) -> tuple[float, float]:
    """The same for the strip. A step also adds the edges A, and loss blurs the measured p."""
    one, zero = np.eye(width), np.zeros((width, width))
    A, of_p = np.eye(width, k=1) + np.eye(width, k=-1), np.block([[zero, zero], [zero, one]])
    step = np.block([[one, zero], [A, one]]) @ np.block([[zero, -one], [one, zero]])
    G, N = np.eye(2 * width), np.zeros((2 * width, 2 * width))
    for _ in range(rows):
        G, N = step @ G, step @ (N + of_p * (1 - eta) / (2 * eta)) @ step.T + of_p * 10**-1.5 / 2
    return (G**2).sum(), N.trace()


class Wire:
    """A wire's live mode, with the wavefunction exp(i·z·q²/2 + i·b·q); or one for each shot."""

    def __init__(self) -> None:
        self.z, self.b = 1j, 0j

    def distribution(self, theta: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        """The mean and standard deviation of the outcome, once the next mode is linked."""
        z, b, c, s = self.z, self.b, np.cos(theta), np.sin(theta)
        q = -b.imag / z.imag
        variance = abs(c + s * z) ** 2 / z.imag + s * s / SQUEEZED.imag
        return c * q + s * (z.real * q + b.real), np.sqrt(variance / 2)

    def measure(self, theta: ArrayLike, outcome: ArrayLike) -> None:
        pivot = self.z + 1 / np.tan(theta)
        self.z, self.b = SQUEEZED - 1 / pivot, (outcome / np.sin(theta) - self.b) / pivot

    def draw(self, theta: float, noise: float) -> float:
        mean, deviation = self.distribution(theta)
        self.measure(theta, outcome := mean + deviation * noise)
        return outcome


def adaptive_error(steps: int) -> float:
    """With seed 1."""
    wire, outcome = Wire(), 0.0
    for noise in _noise(steps):
        outcome = wire.draw(pi / 2 + tanh(outcome) / 4, noise)
    return wire.z.imag / 2


def adaptive_scatter(shots: ArrayLike) -> float:
    """The mean square of the outcomes' distances from what the earlier ones in their shot
    predict, in standard deviations. It tends to 1, whichever numbers were drawn."""
    wires, theta, distances = Wire(), pi / 2, []
    for outcomes in np.transpose(shots):
        mean, deviation = wires.distribution(theta)
        distances.append((outcomes - mean) / deviation)
        wires.measure(theta, outcomes)
        theta = pi / 2 + np.tanh(outcomes) / 4
    return np.mean(np.square(distances))


def branches_error(steps: int) -> float:
    """With seed 1."""
    wire = Wire()
    for k, noise in enumerate(_noise(steps), 1):
        tilt = 0 if k % 3 == 0 else sin(k) / 4 if sin(k) > 0 and k % 5 else -sin(k) / 8
        if wire.draw(pi / 2 + tilt, noise) > 0:
            wire.z += 0.1
    return wire.z.imag / 2


def front_entropy(rows: int, width: int = 40, eta: float = 0.95) -> float:
    """Each row is treated alike throughout, so its normal modes are independent lossy wires.

    Their covariances are in the order q, p of the old row, then of the new.
    """
    shears = np.tile(np.eye(2), (width, 1, 1))
    shears[:, 1, 0] = 2 * np.cos(pi * np.arange(1, width + 1) / (width + 1))
    last = fresh = shears @ np.diag([5, 0.05]) @ shears.transpose(0, 2, 1)
    CZ = np.eye(4)
    CZ[1, 2] = CZ[3, 0] = 1
    for t in range(1, rows + 1):
        both = np.block([[last, 0 * last], [0 * last, fresh]])
        both = eta * CZ @ both @ CZ.T + (1 - eta) / 2 * np.eye(4)
        axis = [cos(pi / 2 + sin(t) / 4), sin(pi / 2 + sin(t) / 4)]
        cross = both[:, :, :2] @ axis
        shift = cross[:, 2:] / np.sqrt(cross[:, :2] @ axis)[:, None]
        last = both[:, 2:, 2:] - shift[:, :, None] * shift[:, None, :]
    return fsum(map(_entropy_bits, np.sqrt(np.linalg.det(last))))


def selected_error_and_mean(rows: int, width: int = 5) -> tuple[float, float]:
    """The mean is the last mode's q. A row's normal modes are independent wires, as in `Wire`."""
    weights, modes = np.linalg.eigh(_line(width).toarray())
    z = fresh = weights + 0.01j
    b, outcomes = 0j, 0.5 * modes.sum(axis=0)
    for _ in range(rows - 1):
        z, b = fresh - 1 / z, (outcomes - b) / z
    return z.imag.sum() / 2, modes[-1] @ (-b.imag / z.imag)


def strip_error(rows: int, width: int = 20) -> float:
    Z = sparse.kronsum(_line(width), _line(rows)) + 1j * 10**-1.5 * sparse.eye_array(rows * width)
    return _measured_error(Z, pi / 2 + 0.3 * np.sin(np.arange(1, (rows - 1) * width + 1)))


def quad_rail_error(n: int, delay: int = 20) -> float:
    Z, k = sparse.diags_array(np.tile([0.1j, 10j], n // 2)), np.arange(n)
    layers = [(k[:-4:4], 5), (k[2 : -4 * delay : 4], 4 * delay + 1), (k[::2], 1), (k[k % 4 < 2], 2)]
    for first, apart in layers:
        diagonal, below = np.ones(n), np.zeros(n - apart)
        diagonal[first] = diagonal[first + apart] = below[first] = sqrt(0.5)
        mixing = sparse.diags_array([below, diagonal, -below], offsets=[-apart, 0, apart]).tocsr()
        Z = mixing @ Z @ mixing.T
    return _measured_error(Z, pi / 2 + np.sin(np.arange(1, n - 4 * delay + 1)))


def _measured_error(Z: sparse.sparray, angles: np.ndarray) -> float:
    """Once the first modes are measured at these angles, all in one Schur complement."""
    Z, m = sparse.csc_array(Z), len(angles)
    T, R = Z[:m, :m] + sparse.diags_array(1 / np.tan(angles)), Z[:m, m:].toarray()
    solved = splu(T.tocsc(), permc_spec="NATURAL").solve(R)
    return (Z.diagonal()[m:].sum() - np.sum(R * solved)).imag / 2


def _line(n: int) -> sparse.sparray:
    return sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(n, n))


def _noise(count: int) -> list[float]:
    """What seed 1 draws."""
    return np.random.default_rng(1).standard_normal(count).tolist()


def _entropy_bits(sigma: float) -> float:
    photons = sigma - 0.5
    return (log1p(photons) + photons * log1p(1 / photons)) / log(2)
