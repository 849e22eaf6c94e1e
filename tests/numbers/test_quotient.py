"""P·X⁻¹ by blocks is what one dense solve gives."""

import numpy as np
import pytest

from cvg.numbers.double import Double
from cvg.numbers.quotient import symmetric_quotient


@pytest.mark.parametrize("size", [1, 64, 65, 400])
@pytest.mark.parametrize("band", [0, 1, 70, 400])
@pytest.mark.parametrize("swaps", [False, True])
def test_it_recovers_a_symmetric_matrix(size, band, swaps, monkeypatch):
    """With swaps, blocks on the diagonal of X are singular."""
    random = np.random.default_rng(size + band)
    Z, noise = random.normal(size=(2, size, size)) + 1j * random.normal(size=(2, size, size))
    Z, X = Z + Z.T, np.eye(size) + np.tril(noise, band) / size
    if swaps:
        X = np.triu(X, -band) * (abs(np.subtract.outer(*[np.arange(size)] * 2)) < 3)
        X = np.roll(X, 5, axis=1)
    P, more = Z @ X, noise[:3] @ X
    sizes, solve = [], np.linalg.solve
    monkeypatch.setattr(np.linalg, "solve", lambda a, b: sizes.append(len(a)) or solve(a, b))
    assert abs(symmetric_quotient(Double(), X, P, more) - noise[:3]).max() < 1e-12
    assert abs(P - Z).max() < 1e-12
    assert (P == P.T).all()
    assert (max(sizes) < 400) == (size < 400 or band < 400 or swaps)
