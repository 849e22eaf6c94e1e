"""The environment stays as small as the live modes, and the state stays what it was."""

from math import exp

import numpy as np
import pytest

from tests.oracle import simulate


def hops(n):
    return "prepare vacuum 1\ndisplace 1 0.4 -0.3\n" + "".join(
        f"prepare vacuum 2\ntms {a + 1} {a + 2} 0.8\nloss {a + 1},{a + 2} 0.9\nbs {a} {a + 1}\n"
        f"measure q {a} outcome=0.2\nmeasure p {a + 1} outcome=-0.1\n"
        for a in range(1, 2 * n, 2)
    )


CIRCUITS = {
    "teleportations": hops(15),
    "one mode, lost again and again": "prepare vacuum 1\n"
    + "sqz 1 0.2\nphase 1 0.5\nloss 1 0.9 nbar=0.2\n" * 20,
    "a ring that circulates": "prepare cluster ring(4) 0.4\n"
    + "bs 1,3 2,4 0.3\nphase 2 1\nbs 2,4 3,1\nloss 1..4 0.95\n" * 10,
    "a wire measured in p": "prepare cluster line(40) 0.5\nloss 1..40 0.8\nmeasure p 2..39",
    "a wire measured in q": "prepare hgraph line(20) 0.2\nloss 1..20 0.8\nmeasure q 1..19",
    "a strip": "prepare cluster grid(10,3) 0.5\nloss 1..30 0.9\nmeasure 1.3 1..27",
    "heterodyne": "thermal 1.5\nprepare cluster line(16) 0.3\nmeasure het 1..14 outcome=0.3+0.1i",
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_it_never_outgrows_the_live_modes(engine, name):
    engine.check(CIRCUITS[name])
    run = engine.run(CIRCUITS[name])
    with run.in_force():
        modes = run.state.mode_count
        assert run.interpreter.fold.graph.environment_count <= 2 * modes + 8
        assert len(run.state.whole) <= 2 * modes


def test_a_wide_sparse_state_stays_sparse(kernel):
    run = kernel.run("prepare cluster line(3000) 1\nloss all 0.9\nmeasure p 2..2999:3")
    with run.in_force():
        assert len(run.state.whole.values) < 30 * 3000


def test_symbols_go_through_it(cli):
    pytest.importorskip("sympy")
    circuit = (
        "param r = 1\nparam eta = 0.9\nprepare vacuum 1\nsqz 1 r\nfor k in 1..5 { loss 1 eta }"
    )
    (result,) = cli.json(circuit, "eval", "variance(p(1))", "--symbolic")["results"]
    found = eval(result["re"], {"exp": exp, "r": 0.3, "eta": 0.7})
    assert found == pytest.approx((0.7**5 * exp(-0.6) + 1 - 0.7**5) / 2, rel=1e-12)


def test_the_stored_graph_has_the_means(cli):
    stored, oracle = cli.on(hops(6), "graph", "--json").out, simulate(hops(6))
    outcome = cli("eval", "-", "mean(q(13))", "variance(p(13))", "--format", "csv", stdin=stored)
    found = [float(row.split(",")[1]) for row in outcome.out.splitlines()[1:]]
    assert found == pytest.approx([oracle.means()[0], oracle.covariance()[1, 1]], rel=1e-9)


def test_none_piles_up_behind_a_measured_lattice(doubles):
    text = "prepare cluster grid(40,3) 1\nloss all 0.9\nmeasure p 1..90"
    doubles.check(text)
    graph = doubles.run(text).interpreter.fold.graph
    assert graph.environment_count <= graph.mode_count + 15


def loss_after(layer, rounds, n):
    return "".join(f"{layer.format(k=k)}\nloss 1..{n} 0.95\n" for k in range(1, rounds + 1))


def nodes_for_each_mode(run):
    with run.in_force():
        graph = run.interpreter.fold.graph
    return graph.environment_count / graph.mode_count


@pytest.mark.parametrize("graph", ["line(20)", "grid(4,5)"])
@pytest.mark.parametrize("eta", [0.999999, 0.95, 0.05])
def test_repeated_loss_is_one_loss_with_one_node(engine, graph, eta):
    """By the closed form of the nullifiers' variances: the vacuum adds (1 + degree)/2 to each."""
    edges, kept = {"line(20)": 19, "grid(4,5)": 31}[graph], eta**7
    text = f"prepare cluster {graph} 1\nfor k in 1..7 {{ loss all {eta} }}"
    (error,) = engine.values(text, "error()")
    assert error == pytest.approx((kept * 20 * exp(-2) + (1 - kept) * (20 + 2 * edges)) / 2, 1e-12)
    assert nodes_for_each_mode(engine.run(text)) <= 1


@pytest.mark.parametrize(
    "layer", ["sqz 1..70 0.02*{k}", "shear 1..70 1/{k}", "cz 1..69:2 2..70:2 0.1"]
)
def test_loss_between_local_gates_leaves_a_few_nodes_and_no_new_edges(doubles, layer):
    text = "prepare cluster line(70) 0.5\n" + loss_after(layer, 8, 70)
    doubles.check(text)
    run = doubles.run(text)
    graph = run.interpreter.fold.graph
    assert nodes_for_each_mode(run) <= 3
    assert len(graph.read(graph.nodes()).values) < 40 * 70


def brickwork(n, rounds, r=0.5):
    layer = f"bs 1..{n}:2 2..{n}:2 0.3\nbs 2..{n - 2}:2 3..{n - 1}:2 0.2*{{k}}"
    return f"prepare vacuum {n}\nsqz 1..{n}:2 {r}\nsqz 2..{n}:2 -{r}\n" + loss_after(
        layer, rounds, n
    )


def test_a_long_piece_is_compressed_as_a_band(doubles):
    text = brickwork(66, 3, 0.001)
    run, oracle = doubles.run(text), simulate(text)
    with run.in_force():
        assert len(run.state.whole) <= 2 * 66
    doubles.check(text, oracle)


def test_the_environment_of_a_deep_lossy_wire_stops_growing(kernel):
    text = brickwork(200, 16)
    kernel.check(text)
    assert nodes_for_each_mode(kernel.run(text)) <= 2.1


def test_a_hub_is_not_compressed_into_a_dense_graph(doubles):
    """Each leaf's nullifier has gained a tenth of its variance in vacuum, which is 1."""
    text = "prepare cluster star(1001) 1; loss all 0.9; measure q 2..501"
    run = doubles.run(text)
    with run.in_force():
        work = run.interpreter.fold.graph.work
        assert len(run.state.whole.values) < 20 * 1001
        assert run.interpreter.fold.graph.work - work < 50 * 1001
        assert run.evaluate("variance(p(600) - q(1))") == pytest.approx(0.45 * exp(-2) + 0.1)


def test_self_loops_of_very_different_size_keep_the_digits_of_the_covariance(kernel):
    """Squeezing a mode only scales its row and column."""
    text = "prepare cluster ring(30) 0.2\nphase 1..30 0.7\n"
    scales = np.exp(np.r_[30 * np.sin(np.arange(1, 31)), -30 * np.sin(np.arange(1, 31))])
    run = kernel.run(text + "for k in 1..30 { sqz k 30*sin(k) }")
    with run.in_force():
        found = run.state.moments.covariance_of(np.arange(30)) / np.outer(scales, scales)
    assert found == pytest.approx(simulate(text).covariance(), abs=1e-12)


@pytest.mark.parametrize(("size", "weight"), [(42, 1), (30, 1e-130)])
def test_faint_edges_do_not_overflow_a_compression(engine, size, weight):
    text = f"prepare cluster line({size})*{weight} 0.5\n"
    text += "".join(f"channel {k} [[0.5,0],[0,0.3]] [[1,0],[0,1]]\n" for k in range(1, 21))
    expected = 0.25 * exp(1) / 2 + 1
    assert engine.values(text, "cov(all)[1,1]") == [pytest.approx(expected, 1e-12)]
