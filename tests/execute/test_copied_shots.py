"""Shots that are copies in one graph are those that a fold of its own gives each."""

import numpy as np
import pytest

import cvg
from cvg.execute.sample import adaptive
from cvg.execute.sample.draws import Sampler
from cvg.kernel import has_kernel

pytestmark = pytest.mark.skipif(not has_kernel(), reason="only the kernel takes copies")

START = "prepare cluster grid(3,3) 0.6; displace 2 0.3 -0.2; measure p 1 as=m\n"


@pytest.fixture
def alone(monkeypatch):
    """How many shots took a fold of their own in each call."""
    counts, one_by_one = [], Sampler.one_by_one

    def counted(sampler, normals):
        counts.append(normals.shape[1])
        return one_by_one(sampler, normals)

    monkeypatch.setattr(Sampler, "one_by_one", counted)
    return counts


@pytest.mark.parametrize(
    ("rest", "are_copies"),
    [
        ("measure tanh(m) 2 as=m; sqz 3 m/9 phi=m; measure m 3..9", True),
        ("loss all 1/(1 + m^2) nbar=abs(m); bs 2 5 m; measure p 9,2; measure q 3..8", True),
        ("phase 4 m; cz 8 9; measure p 9,3,2 as=x; displace 5 x[1] x[3]*m; measure q 5", True),
        ("if m > 0 { displace 2 1 0 } else { phase 2 m; loss 3 0.5 }; measure p 2..4", True),
        ("for k in 1..300 { prepare vacuum 1; bs k+8 k+9 m; measure q k+8 as=m }", True),
        ("prepare vacuum 70 as=v; phase v m; cz 2 v 0.1; discard 3; measure p v", True),
        ("prepare vacuum 1; measure q 10 outcome=m/2; phase 2 m; measure p 2", True),
        ("phase 2 m; measure het 2", False),
        ("phase 2 outcome(1); measure p 2", False),
        ("phase 2 m; displace 2 mean(q(4)) 0; measure p 2", False),
        ("if m > 0 { measure q 2 } else { measure p 2 }", False),
        ("if m > 0 { phase 2 sqrt(m) }; measure p 2", False),
    ],
)
def test_they_are_the_same_shots(cli, rest, are_copies, alone, monkeypatch):
    def shots():
        return cli.json(START + rest, "sample", "--shots", 30, "--seed", 2)

    found = shots()
    assert (max(alone) == 1) == are_copies
    monkeypatch.setattr(adaptive, "shots_at_once", lambda circuit, trial: 0)
    expected = shots()
    assert np.array(found.pop("samples")) == pytest.approx(np.array(expected.pop("samples")), 1e-9)
    assert found == expected


def test_a_fault_in_one_shot_names_its_place():
    circuit = cvg.parse("prepare vacuum 2; measure q 1 as=m\nloss 2 0.5 + m/3; measure q 2")
    with pytest.raises(cvg.CvgError, match=r":2:8: .*between 0 and 1"):
        circuit.sample(shots=500, seed=1)


def test_what_one_shot_loses_is_not_passed_on_to_the_next():
    text = "prepare cluster line(3) 0.6; measure p 1 as=m; phase 2 m; phase 3 variance(q(2))\n"
    samples = cvg.parse(text + "measure q 3").sample(shots=400, seed=4).samples
    assert samples[:, 0].var() == pytest.approx((np.exp(-1.2) + np.exp(1.2)) / 2, rel=0.3)
