"""The quick way to the spectra of a few modes is as good as it tells the ledger, or declines."""

import random

import numpy as np
import pytest

from cvg.analysis import few_modes
from cvg.analysis.entanglement import entropies
from cvg.kernel import has_kernel
from cvg.numbers.double import Double
from tests.circuits import FUZZ
from tests.oracle import random_circuit, simulate
from tests.promise import single_run

pytestmark = pytest.mark.skipif(not has_kernel(), reason="only the kernel takes this way")


def test_its_count_of_lost_digits_holds():
    answered = 0
    for seed in range(30 * FUZZ):
        draw = random.Random(seed)
        squeezing = draw.choice([0.01, 0.3, 1, 2])
        text = random_circuit(seed, draw.randint(2, 6), 15, squeezing, mixed=seed % 2 == 0)
        truth, state = simulate(text, digits=60), single_run(text, Double()).state
        first, second = np.split(np.array(truth.modes), [draw.randint(1, len(truth.modes) - 1)])
        errors = []
        if (found := few_modes.log_negativity(state, first, second)) is not None:
            right = truth.negativity(first.tolist(), second.tolist())
            errors.append(abs(found - right) / max(right, 1e-3))
        if (excess := few_modes.excess(state, first)) is not None:
            errors.append(entropies(Double(), excess).sum() / truth.entropy(first.tolist()) - 1)
        if (found := few_modes.purity(state, first)) is not None:
            errors.append(found / truth.purity(first.tolist()) - 1)
        assert np.abs(errors).max(initial=0) < 2e-16 * state.arithmetic.ledger.loss, text
        answered += len(errors)
    assert answered > 70 * FUZZ


@pytest.mark.parametrize("alpha", [1e-6, 6])
def test_it_declines_weak_entanglement_and_strong_squeezing(alpha):
    state = single_run(f"prepare vacuum 2\ntms 1 2 {alpha}", Double()).state
    assert few_modes.excess(state, np.array([1])) is None


def test_an_eigenvalue_that_it_takes_as_pure_is_counted():
    text = (
        "prepare cluster line(4)*0.3 3.2\ncx 2 4 1\nloss 4 0.99\nloss 2 0.99\ndiscard 2\n"
        "loss 3 1e-12\nloss 1 0.999999 nbar=0.3\nbs 3 4 pi/2\nloss 1,3,4 0.999999"
    )
    run = single_run(text, Double())
    found, right = run.evaluate("entropy(1, 4)"), simulate(text, digits=60).entropy([1, 4])
    assert abs(found / right - 1) < run.arithmetic.ledger.loss * Double.epsilon
