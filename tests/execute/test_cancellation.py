"""In circuits too large for a run with many digits, a number that cancels is right, or warns."""

import math

import pytest
from mpmath import mp

from cvg.kernel import has_kernel

pytestmark = pytest.mark.skipif(not has_kernel(), reason="these circuits are sized for the kernel")

LARGE = "prepare vacuum 20000; sqz 2..20000 0.1; bs 2..19999 3..20000 0\n"
TINY = "(1 - cos(1e-9))"
"""5e-19, and 0 in doubles."""


def answer(cli, text, query):
    document = cli.json(text, "eval", query)
    (result,) = document["results"]
    return complex(result["re"], result["im"]), document["warnings"]


def right(expected):
    return pytest.approx(expected, rel=1e-9, abs=0), []


def test_a_sum_that_is_carried_along_is_floored_rightly(cli):
    text = (
        "prepare vacuum 100000; sqz all 10dB; let t = 0\n"
        "for k in 1..100000 { let t = t + 0.1; phase k (t//1)*pi/2 }"
    )
    assert answer(cli, text, "variance(q(100))") == right(5)


def test_angles_that_are_carried_along_keep_their_digits(cli):
    text = (
        "prepare cluster line(20000) 10dB; let t = 0\n"
        "for k in 1..19999 { let t = t + 0.1; measure (t) k }"
    )
    with mp.workdps(30):
        z = loop = mp.mpc(0, "0.1")
        for k in range(1, 20000):
            z = loop - 1 / (z + mp.cot(mp.mpf(k) / 10))
    assert answer(cli, text, "z(20000, 20000)") == right(complex(z))


# fmt: off
CASES = [
    ("for k in 1..20000 { shear k log(1 - cos(k*1e-7)) }", "re(z(1, 1))", math.log(5e-15)),
    ("sqz 1 15; loss 1 1-1e-17", "variance(p(1))", (math.exp(-30) + 1e-17) / 2),
    (f"loss 1 0.5 nbar=1e18*{TINY}", "photons(1)", 0.25),
    (f"prepare cluster line(1) 1e18*{TINY}", "z(20001, 20001)", 1j / math.e),
    ("prepare hgraph line(2) 1-cos(1e-6)", "z(20001, 20002)", -1e-12j),
    (f"displace 1 1e18*{TINY} 0", "mean(q(1))", 0.5),
    ("if 1 + 1e-17 > 1 { shear 1 1 }", "re(z(1, 1))", 1),
    ("for k in 1..9999 { if 0.1*k > 0.1 { shear k 1 } else { shear k 2 } }", "re(z(1, 1))", 2),
    *((f"shear 1 {x}", "re(z(1, 1))", value) for x, value in [
        ("floor(3 - 1e-17)", 2), ("ceil(3 + 1e-17)", 4), ("round(2.5 - 1e-17)", 2),
        ("(3 - 1e-17)%1", 1), ("sign(1 + 1e-17 - 1)", 1), (f"len(1..4e18*{TINY})", 2),
        ("arg(-1 - 1e-17i + i - i)", -math.pi), ("im(sqrt(-1 + (i - 1e-17i - i)))", -1),
        ("im(sqrt(-(4 + 0i)))", 2), ("1e9*acos(1 - 5e-19)", 1), ("(1 + 1e-17)^1e17", math.e),
    ]),
    *((f"prepare cluster 1e18*{A} 0", "z(20001, 20002)", 0.5) for A in [
        f"[[0, {TINY}], [{TINY}, 0]]", f"[[1, {TINY}], [{TINY}, 0]]", f"({TINY}*line(2))",
        f"edges {{ 1 2 {TINY} }}", "(line(2) - cos(1e-9)*line(2))", f"[[1, {TINY}]][1, 2]*line(2)",
        "([[1, 5e-19], [5e-19, 1]] @ ones(2) - ones(2))", "det([[1 + 5e-19, 1], [1, 1]])*line(2)",
        "trace([[1 + 5e-19, 1], [1, -1]])*line(2)",
    ]),
]
# fmt: on


@pytest.mark.parametrize(("text", "query", "expected"), CASES)
def test_what_cancels_is_right(cli, text, query, expected):
    assert answer(cli, LARGE + text, query) == right(expected)


@pytest.mark.parametrize("nbar", [5e-13, 5e-18])
def test_a_state_that_is_barely_thermal_is_right_or_warns(cli, nbar):
    entropy = ((nbar + 1) * math.log1p(nbar) - nbar * math.log(nbar)) / math.log(2)
    found = answer(cli, f"thermal 1 + 2*{nbar}\n{LARGE}", "entropy(1)")
    assert found[1] or found == right(entropy)


@pytest.mark.parametrize(
    "text",
    [
        "for k in 1..2000 { phase k sin(0.1*k); loss k 0.9 + 0.1*cos(k*pi/2)^2 }",
        "for k in 1..20000 { if k/10 > 5 { phase k (0.1*k)%1 } }",
        "interferometer 1,2 [[cos(pi/2), sin(pi/2)], [-sin(pi/2), cos(pi/2)]]",
        "prepare cluster 3*(ones(3) - eye(3)) 10dB",
        "prepare cluster edges { for k in 1..200 { k k+1 cos(k*pi/2) } } 10dB",
        "loss all 0.1*10 nbar=0.0",
    ],
)
def test_an_ordinary_circuit_does_not_warn(cli, text):
    assert answer(cli, LARGE + text, "variance(q(2))")[1] == []


@pytest.mark.parametrize("decibels", [25, 45])
def test_a_small_difference_of_entropies_is_right(cli, decibels):
    """Two squeezed pairs, each of whose modes shares its light with a neighbour on its own side."""
    text = (
        f"prepare vacuum 400000; let a = 1; tms a a+1 {decibels}dB; tms a+4 a+5 {decibels}.001dB\n"
        "bs a,a+1,a+4,a+5 a+2,a+3,a+6,a+7 0.3; sqz all 0.5"
    )
    with mp.workdps(40):
        photons = [mp.sinh(mp.mpf(x) * mp.log(10) / 20) ** 2 for x in (f"{decibels}.001", decibels)]
        more, less = ((n + 1) * mp.log(n + 1, 2) - n * mp.log(n, 2) for n in photons)
        expected = float(more - less)
    assert answer(cli, text, "entropy(a+4, a+6) - entropy(a, a+2)") == right(expected)
