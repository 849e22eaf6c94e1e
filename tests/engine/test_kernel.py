"""What compiled code could break: Ctrl-C, progress, limits, threads, and bad arguments."""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from cvg import __version__, progress
from cvg.engine import fold
from cvg.engine.steps import NOTHING, Kind, Step
from cvg.engine.tracks import Track
from cvg.kernel import has_kernel

pytestmark = pytest.mark.skipif(not has_kernel(), reason="the kernel is not in use")

FOURIER = Step(Kind.GENERAL, (0.0, -1.0, 1.0, 0.0), remainders=(0.0,) * 4)
ENDLESS = 2**62


def strip(rows, width):
    """A front of `width` modes, all joined, so that each step takes width² multiplications."""
    return (
        f"prepare cluster grid({rows}, {width}) 15dB\n"
        f"for k in 1..{(rows - 1) * width} {{ measure pi/2 + 0.3*sin(k) k }}"
    )


@pytest.fixture
def compiled():
    from cvg.engine import _kernel

    return _kernel


def block(compiled, bounds=(0, 1, 2), columns=(0, 1), values=(1j, 1j), remainders=()):
    """By default, two modes of vacuum."""
    indices = np.array(bounds, np.int64), np.array(columns, np.int32)
    return compiled.Block(*indices, np.array(values, complex), np.array(remainders, complex), 2)


@pytest.fixture(params=["Graph", "WideGraph"])
def graph(request, compiled):
    made = getattr(compiled, request.param)(1000)
    made.prepare(block(compiled))
    return made


def test_the_version_names_the_engine(cli, monkeypatch):
    assert cli("--version") == (0, f"cvg {__version__}\n", "engine: compiled kernel\n")
    monkeypatch.setenv("CVG_KERNEL", "0")
    assert cli("--version") == (0, f"cvg {__version__}\n", "engine: plain Python (CVG_KERNEL=0)\n")


def python(script, *arguments, **options):
    home = {"PYTHONPATH": str(Path(fold.__file__).parents[2])}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.Popen(command, env=os.environ | home, text=True, **pipes, **options)


def test_the_version_needs_no_numpy():
    script = "import sys; from cvg.__main__ import run; run(['--version']); print(*sys.modules)"
    modules = python(script).communicate()[0].split()
    assert "cvg.engine._kernel" in modules
    assert "numpy" not in modules


# Says when the kernel begins, and gives it one gate to repeat 10¹² times.
WATCHED = """
import signal
from cvg.__main__ import main
from cvg.engine import fold

def run(self, tracks, turns, degree_limit=0, run=fold.Fold.run):
    print("running", flush=True)
    return run(self, tracks, 10**12)

signal.signal(signal.SIGINT, signal.default_int_handler)
fold.Fold.run = run
fold.Fold.apply_to_each = lambda self, step, modes, count: self.run([fold.Track(step, (1,))], 1)
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_stops_a_run_that_would_take_hours(tmp_path, monkeypatch):
    monkeypatch.setenv("CVG_MAX_STEPS", "1e15")
    (tmp_path / "a.cvg").write_text("prepare vacuum 1000\nfourier all")
    with python(WATCHED, "graph", "a.cvg", cwd=tmp_path) as process:
        try:
            assert process.stdout.readline() == "running\n"
            time.sleep(0.1)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60) == ("", "cvg: interrupted\n")
        finally:
            process.kill()
    assert process.returncode == 130


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_signal_stops_a_compression_and_leaves_the_graph_as_it_was(compiled):
    size, modes = 1000, 400
    weights = np.add.outer(*[np.sin(np.arange(size))] * 2) * 1e-4 * (1 + 1j) + 1j * np.eye(size)
    weights += 1e-4 * np.cos(np.multiply.outer(*[np.arange(size)] * 2))
    rows = np.arange(size + 1) * size, np.tile(np.arange(size, dtype=np.int32), size)
    graph = compiled.Graph(10**7)
    graph.prepare(compiled.Block(*rows, weights.ravel(), np.zeros(0, complex), modes))
    before = graph.read_rows(graph.nodes())
    handler = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
        with pytest.raises(KeyboardInterrupt):
            graph.shrink_environment()
    finally:
        signal.signal(signal.SIGVTALRM, handler)
    assert all(map(np.array_equal, graph.read_rows(graph.nodes()), before))


@pytest.mark.parametrize(
    "text",
    [
        "prepare vacuum 600000\nfourier all",
        strip(400, 40),
        "prepare vacuum 2\nfor k in 1..100000 { phase 1 sin(k); bs 1 2 cos(k); phase 2 k }",
    ],
    ids=["a list", "a loop of one statement", "a loop of several"],
)
def test_progress_is_announced(cli, monkeypatch, text):
    heard, status = [], progress.Status
    monkeypatch.setattr(progress, "Status", lambda *told: heard.append(told) or status(*told))
    assert cli.on(text, "graph", "--summary").status == 0
    assert any(0 < share < 1 for task, share in heard if "line 2" in task and share is not None)


# The limit, its value, a circuit that passes it on its last line, and what there is too much of.
PAST_A_LIMIT = {
    "modes at once": ("MODES", 100, "prepare vacuum 60\nprepare vacuum 60", "modes"),
    "modes in a loop": (
        "MODES",
        1000,
        "prepare vacuum 1\nfor k in 1..2000 { prepare vacuum 1; cz k k+1; measure p k }",
        "modes",
    ),
    "edges in one step": ("EDGES", 1000, "prepare cluster star(100) 1\nmeasure p 1", "edges"),
    "edges in a list": ("EDGES", 1000, "prepare vacuum 2000\ncz 1..1999 2..2000", "edges"),
    "edges in a loop": (
        "EDGES",
        1000,
        "prepare vacuum 2000\nfor k in 1..1999 { sqz k 1; cz k k+1 }",
        "edges",
    ),
    "steps in a list": ("STEPS", 10**5, "prepare vacuum 10^6\nfourier all", "steps"),
    "steps in a loop": (
        "STEPS",
        10**5,
        "prepare vacuum 1000\nfor k in 1..1000 { fourier all }",
        "steps",
    ),
    "environment": (
        "MODES",
        150,
        "prepare cluster line(150) 1\nfor k in 1..4 { loss all 0.9; fourier all }",
        "environment nodes",
    ),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_a_limit_is_refused_at_its_line(cli, monkeypatch, case):
    name, most, text, what = PAST_A_LIMIT[case]
    monkeypatch.setenv(f"CVG_MAX_{name}", str(most))
    status, out, err = cli.on(text, "graph", "--summary")
    assert (status, out) == (3, "")
    assert err.startswith("a.cvg:2:")
    assert re.search(f"{what} (in this loop )?are past the limit of {most:,}\\s", err)
    assert f"CVG_MAX_{name}=" in err


def test_another_thread_runs_while_the_kernel_does(compiled):
    """Were the GIL held, this thread could see only the first position and the last."""
    graph, count, seen = compiled.Graph(1000), 3_000_000, set()
    graph.prepare(block(compiled))
    tracks = [Track(FOURIER, (1,))]
    worker = threading.Thread(target=graph.run, args=(tracks, 0, count, ENDLESS, 0))
    worker.start()
    while worker.is_alive():
        seen.add(graph.position)
    assert graph.position == count
    assert seen - {0, count}


def names(*nodes):
    return np.array(nodes, np.int64)


def run_tracks(graph, *tracks, start=0, stop=3):
    graph.run(list(tracks), start, stop, ENDLESS, 0)


def test_the_same_calls_work_when_well_formed(graph):
    graph.apply(FOURIER, (1,))
    run_tracks(
        graph, Track(FOURIER._replace(slack=np.ones(3)), (names(1, 2, 1),), np.ones(3, bool))
    )
    assert graph.position == 3
    assert graph.moments((((1, 1.0, 0.0),),), 100, False)[0] == [pytest.approx(0.5)]


REFUSALS = (TypeError, ValueError, LookupError, RuntimeError)
MALFORMED = {
    "no step": lambda g: g.apply(None, (1,)),
    "an unknown kind": lambda g: g.apply(FOURIER._replace(kind=99), (1,)),
    "a short step": lambda g: g.apply((3,), (1,)),
    "a short matrix": lambda g: g.apply(FOURIER, (1, 2)),
    "text in a matrix": lambda g: g.apply(FOURIER._replace(matrix=("a",) * 4), (1,)),
    "negative ancillas": lambda g: g.apply(FOURIER._replace(ancillas=-1), (1,)),
    "too many ancillas": lambda g: g.apply(FOURIER._replace(ancillas=99), (1,)),
    "a negative line": lambda g: g.apply(FOURIER._replace(line=-5), (1,)),
    "no modes": lambda g: g.apply(FOURIER, ()),
    "modes in a list": lambda g: g.apply(FOURIER, [1]),
    "too many modes": lambda g: g.apply(NOTHING, tuple(range(1, 99))),
    "a mode twice": lambda g: g.apply(NOTHING, (1, 1)),
    "mode 0": lambda g: g.apply(FOURIER, (0,)),
    "a negative mode": lambda g: g.apply(FOURIER, (-1,)),
    "a mode not yet made": lambda g: g.apply(FOURIER, (3,)),
    "a huge mode": lambda g: g.apply(FOURIER, (2**80,)),
    "no block": lambda g: g.prepare(None),
    "no tracks": run_tracks,
    "a short track": lambda g: run_tracks(g, (FOURIER,)),
    "too few modes": lambda g: run_tracks(g, Track(NOTHING, (names(1),))),
    "too few turns": lambda g: run_tracks(g, Track(NOTHING, (1,), np.ones(1, bool))),
    "too few numbers": lambda g: run_tracks(g, Track(FOURIER._replace(slack=np.ones(0)), (1,))),
    "a negative start": lambda g: run_tracks(g, Track(NOTHING, (names(1),)), start=-1),
    "the line of no mode": lambda g: g.measured_on(3),
    "the row of no mode": lambda g: g.read_rows(names(1, 3)),
    "the loop of no environment": lambda g: g.loops(names(-1)),
    "a window on nothing": lambda g: g.window(names(-(2**63)), True),
    "nodes in a table": lambda g: g.loss(np.ones((2, 2), np.int64)),
    "a short term": lambda g: g.moments((((1, 1.0),),), 100, False),
    "a term of no mode": lambda g: g.moments((((7, 1.0, 0.0),),), 100, False),
}


@pytest.mark.parametrize("case", MALFORMED)
def test_a_malformed_argument_raises_and_leaves_the_graph_whole(graph, case):
    with pytest.raises(REFUSALS):
        MALFORMED[case](graph)
    bounds, columns, values, _ = graph.read_rows(graph.nodes())
    assert (list(bounds), list(columns), list(values)) == ([0, 1, 2], [0, 1], [1j, 1j])


@pytest.mark.parametrize(
    "parts",
    [
        {"bounds": ()},
        {"bounds": (1, 1, 2)},
        {"bounds": (0, 3, 2)},
        {"bounds": (0, 1, 3)},
        {"columns": (0, 2)},
        {"columns": (0, -1)},
        {"values": (1j,)},
        {"remainders": (0j,)},
    ],
    ids=str,
)
def test_a_malformed_block_raises(compiled, parts):
    with pytest.raises(ValueError, match="malformed"):
        block(compiled, **parts)


@pytest.mark.parametrize(("nodes", "probes"), [((1,), 2), ((1, 2), 3), ((1, 3), 4)])
def test_rows_that_do_not_fit_their_nodes_raise(compiled, graph, nodes, probes):
    with pytest.raises(REFUSALS):
        graph.write_rows(names(*nodes), block(compiled), np.zeros(probes, complex))


@pytest.mark.parametrize(
    "call",
    [
        lambda means: means.apply(FOURIER._replace(matrix=()), (1,)),
        lambda means: means.run([], 0, 1),
        lambda means: means.record(0, 1.0),
        lambda means: means.write_rows(names(1), np.zeros(5)),
        lambda means: means.condition(1, 1.0, 0.0, [(1,)], 1.0, 0.0, 0.0),
    ],
)
def test_malformed_means_raise(compiled, call):
    with pytest.raises(REFUSALS):
        call(compiled.Means(1.0))


@pytest.mark.parametrize(("shape", "mode"), [((1, 2, 4), 1), ((2, 1, 4), 1), ((2, 2, 4), 2)])
def test_rows_that_a_gate_does_not_find_raise(compiled, shape, mode):
    with pytest.raises(REFUSALS):
        compiled.Rows(names(1, 3), np.zeros(shape)).run([(FOURIER, (mode,), None, None)], 0, 1)
