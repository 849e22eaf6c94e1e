"""Every way through the fold gives the oracle's state, in every engine and in one pass."""

from functools import cache
from math import exp, sin

import pytest

from cvg.engine import blocks, break_even, fold, product
from cvg.engine.backends import Backend
from cvg.engine.outcomes import Conditioning
from cvg.numbers import quotient, structure
from cvg.numbers.double import Double
from tests.oracle import random_circuit, simulate
from tests.promise import graph_gap, graph_of, single_run

LAYERS = [
    *("sqz {all} 0.2", "phase {all} 0.7", "fourier {odd}", "ifourier {even}", "shear {all} 0.4"),
    *("cz {odd} {even} 0.6", "cx {even} {odd} 0.5", "swap {odd} {even}", "bs {odd} {even} 0.4"),
    *("tms {odd} {even} 0.2", "displace {odd} 0.3 -0.5", "cz 1 {even} 0.1", "bs 1 {even} 0.3"),
    "loss {odd} 0.8",
]
MEASUREMENTS = ["q {}", "p {}", "0.9 {}", "het {}", "0.4 {} outcome=0.3", "het {} outcome=0.2-0.5i"]


def written(layer, size):
    return layer.format(all=f"1..{size}", odd=f"1..{size}:2", even=f"2..{size}:2")


def wide_circuit(seed, family, size):
    """Over seeds 0 to 5, each layer and each measurement comes once."""
    chosen = LAYERS[seed :: len(MEASUREMENTS)]
    measurement = MEASUREMENTS[seed % len(MEASUREMENTS)].format(f"3..{size * 3 // 4}")
    lines = [f"prepare cluster {family} 0.2", *(written(layer, size) for layer in chosen)]
    return "\n".join([*lines, f"measure {measurement}"])


truth = cache(simulate)


@pytest.mark.parametrize("seed", range(25))
def test_random_circuits(engine, seed):
    text = random_circuit(seed, 3 + seed % 5, 10 + seed, 0.4, mixed=True, means=True)
    engine.check(text, truth(text))


@pytest.mark.parametrize("seed", range(len(MEASUREMENTS)))
def test_wide_layers(engine, seed):
    text = wide_circuit(seed, "line(32)", 32)
    engine.check(text, truth(text))


@pytest.mark.parametrize(
    "text",
    [
        "prepare cluster line(520) 0.3\nphase 2..519 0.9",
        wide_circuit(4, "grid(14,14)", 196),
        wide_circuit(1, "ring(160)", 160),
        "prepare cluster grid(23,23) 0.3\nfourier all",
        random_circuit(0, 60, 250, 0.1, measure=False),
    ],
    ids=["line", "grid", "lossy ring", "dense grid", "deep"],
)
def test_larger_circuits(kernel, text):
    kernel.check(text)


@pytest.mark.parametrize("seed", range(6))
def test_gates_on_many_modes_take_the_block_rule(engine, seed, calls, monkeypatch):
    monkeypatch.setattr("cvg.execute.interpreter.matrix_gates.MOST_TARGETS", 1)
    ran, gates = calls(blocks, "transform"), ["symplectic", "interferometer", "opo", "displace"]
    text = random_circuit(seed, 4 + 8 * (seed % 3), 14, 0.3, mixed=True, means=True, gates=gates)
    engine.check(text, truth(text))
    assert ran


@pytest.mark.parametrize("seed", range(4))
def test_passive_gates_on_a_dense_graph_are_multiplied(engine, seed, calls, monkeypatch):
    monkeypatch.setattr(break_even, "cost_of_dividing", lambda *_: 0)
    monkeypatch.setattr(break_even, "_ROWS_OF_A_GATE", 0)
    monkeypatch.setattr(Backend, "work_between_reviews", 50)
    monkeypatch.setattr("cvg.engine.compiled.Compiled.work_between_reviews", 50, raising=False)
    ran, gates = calls(product.Product, "finish"), ["bs", "phase", "swap", "interferometer"]
    start = random_circuit(seed, 6, 8, 0.4, measure=False, means=True)
    deep = random_circuit(seed, 6, 40, measure=False, gates=[*gates * 3, "sqz"])
    engine.check(start + deep.partition("\n")[2] + "measure 0.4 1 outcome=0.3")
    assert ran or engine.name == "double-doubles"


def test_a_mesh_is_multiplied_by_itself(kernel, calls):
    ran, size = calls(product.Product, "finish"), 96
    layers = [
        f"phase {k} {k * layer % 7}\nbs {k} {k + 1} 0.{k + layer}"
        for layer in range(size)
        for k in range(1 + layer % 2, size, 2)
    ]
    kernel.check("\n".join([f"prepare vacuum {size}\nsqz 1..{size} 0.4", *layers]))
    assert len(ran) == 1


@pytest.mark.parametrize(
    "loss",
    ["loss 1..12 0.9", "loss 3 0.5", "loss 2 0", "loss 1..12 1-1e-13", "loss 1..6 0.8\nsqz 1 0.1"],
)
@pytest.mark.parametrize("start", ["", "thermal 1.2\n"])
def test_a_lossy_mesh_is_multiplied_too(doubles, start, loss, calls, monkeypatch):
    """Modes 13 and 14 take no part."""
    monkeypatch.setattr(break_even, "_ROWS_OF_A_GATE", 0)
    monkeypatch.setattr(break_even, "cost_of_dividing", lambda *_: 0)
    for backend in "compiled.Compiled", "backends.Backend":
        monkeypatch.setattr(f"cvg.engine.{backend}.work_between_reviews", 300)
    ran = calls(product.Product, "_apply_with_loss")
    lines = [f"{start}prepare cluster ring(14) 0.4", "displace 2 1 -2"]
    for layer in range(6):
        for k in range(1 + layer % 2, 12, 2):
            lines += [f"phase {k} {k * layer % 7}", f"bs {k} {k + 1} 0.{k + layer}"]
        lines.append(loss)
    doubles.check("\n".join([*lines, "measure p 5 outcome=0.3"]))
    assert ran


def test_delay_loops_are_divided_by_blocks(kernel, calls, monkeypatch):
    monkeypatch.setattr(quotient, "_BLOCK", 8)
    monkeypatch.setattr(break_even, "_ROWS_OF_A_GATE", 0)
    monkeypatch.setattr(break_even, "cost_of_dividing", lambda *_: 0)
    monkeypatch.setattr("cvg.engine.compiled.Compiled.work_between_reviews", 2000)
    ran, size = calls(quotient, "_pivot_order"), 120
    lines = [f"prepare vacuum {size}", *(f"sqz {t} {t % 7 - 3}/3" for t in range(1, size + 1))]
    for delay in 1, 6:
        for t in range(1, size - delay + 1):
            lines += [f"phase {t} {t % 5}", f"bs {t} {t + delay} 0.{t * delay}"]
    kernel.check("\n".join(lines))
    assert len(ran) > 5


def test_a_long_layer_of_one_gate_is_sorted(doubles, monkeypatch):
    monkeypatch.setattr(fold, "_LONG_LAYER", 4)
    doubles.check("prepare cluster ring(12) 0.5\nphase 2..12:2,1..11:2,4 0.7")


@pytest.mark.parametrize("loss", ["", "loss 1..144 0.9\n"])
def test_a_long_list_of_measurements_is_ordered(doubles, loss, calls, monkeypatch):
    monkeypatch.setattr(fold, "_WIDE_FRONT", 6)
    monkeypatch.setattr(fold, "_WIDE_LOSSY_FRONT", 6)
    ran = calls(structure, "dissect")
    doubles.check(f"prepare cluster grid(12,12) 0.5\n{loss}measure 1.2 2..143")
    assert ran


@pytest.mark.parametrize("how", ["0.4 1..9 outcome=0.3", "het 1..9 outcome=0.2-0.5i"])
def test_outcomes_on_a_dense_graph_are_taken_together(engine, how, calls, monkeypatch):
    monkeypatch.setattr(Backend, "local_budget", 1)
    monkeypatch.setattr("cvg.engine.compiled.Compiled.local_budget", 1, raising=False)
    ran = calls(Conditioning, "on_many")
    engine.check(random_circuit(2, 12, 50, 0.3, False, True, True) + f"measure {how}")
    assert ran


def final_graph(text):
    return graph_of(single_run(text, Double()))


@pytest.mark.parametrize("layer", [layer for layer in LAYERS if " 1 " not in layer])
def test_a_layer_is_its_gates_one_at_a_time(layer):
    start = random_circuit(5, 12, 30, measure=False)
    together = final_graph(start + written(layer, 12))
    one_by_one = [
        layer.format(all=f"{k},{k + 1}", odd=k, even=k + 1) + "\nlet seen = error()"
        for k in range(1, 12, 2)
    ]
    assert graph_gap(final_graph(start + "\n".join(one_by_one)), together) < 1e-12


@pytest.mark.parametrize("r", [0.5, 1, 2])
def test_edges_that_cancel_vanish(engine, r):
    n = 200
    rail = f"""prepare vacuum {n}; sqz 1..{n}:2 {r}; sqz 2..{n}:2 -{r}
        bs 1..{n}:2 2..{n}:2; bs 2..{n - 2}:2 3..{n - 1}:2; fourier 2..{n}:4, 3..{n}:4"""
    run = engine.run(rail)
    with run.in_force():
        assert run.state.edge_count == 3 * n - 4


@pytest.mark.parametrize("size", [8, 16, 20])
def test_a_gate_on_modes_of_very_unequal_squeezing(doubles, size):
    """q → q + G·p gives Z⁻¹ → Z⁻¹ + G. For a star, the hub's self-loop is a continued fraction."""
    loops = [1j * exp(-60 * sin(4 * k)) for k in range(1, size + 1)]
    text = (
        f"prepare vacuum {size}; for k in all {{ sqz k 30*sin(4*k) }}\n"
        f"symplectic all eye({2 * size}) + kron([[0,1],[0,0]], star({size}))"
    )
    expected = 1 / (1 / loops[0] - sum(loops[1:]))
    assert doubles.values(text, "z(1, 1)") == [pytest.approx(expected, rel=1e-12, abs=0)]
