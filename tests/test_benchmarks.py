"""The benchmark's circuits and baselines give its answers, and its timer notices faults."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the timer needs POSIX")


@pytest.fixture
def harness(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent.parent / "benchmarks")
    import_module("harness.comparison")
    return import_module("harness")


SMALL_SIZES = {
    "teleport": 12,
    "average": 40,
    "adaptive": 30,
    "nullifiers": 20,
    "scan": 200,
    "strip": 6,
    "delays": 40,
    "wire": 100,
    "pattern": 100,
    "pattern_lattice": 2,
    "rail": 40,
    "rail_loop": 40,
    "grid": 9,
    "cut": 6,
    "mesh": 256,
    "storage": 3,
    "mesh_lossy": 12,
    "front": 2,
    "branches": 40,
    "quad_rail": 120,
    "selected": 9,
    "shots": 500,
    "lattice": 3,
    "rail_unequal": 40,
    "rail_lossy": 40,
    "rail_per_mode": 40,
    "transfer": 12,
}


@pytest.mark.parametrize("name", SMALL_SIZES)
def test_cvg_and_the_bare_script_give_the_answer(cli, harness, name):
    (workload,) = (case for case in harness.cases.workloads(Path()) if case.name == name)
    ours = workload.cvg(SMALL_SIZES[name])
    outcome = cli(*ours.command[1:])
    ours.check(subprocess.CompletedProcess(ours.command, *outcome))
    if workload.baseline:
        script = workload.baseline(ours, SMALL_SIZES[name])
        script.check(subprocess.run(script.command, capture_output=True, text=True))


def test_the_time_domain_program_gives_the_answer(cli, harness, tmp_path):
    script, file = harness.BENCHMARKS / "workloads" / "time_bins.py", tmp_path / "time_bins.xbb"
    file.write_bytes(subprocess.check_output([sys.executable, script, "100"]))
    ours = harness.commands.time_bins(file, 100)
    ours.check(subprocess.CompletedProcess(ours.command, *cli(*ours.command[1:])))


def test_the_scatter_shows_shots_that_ignore_the_feed_forward(cli, harness):
    text = (harness.BENCHMARKS / "workloads" / "adaptive.cvg").read_text()
    fixed = cli.json(text.replace("tanh(last)", "0"), "sample", "-Dn=10", "--shots=500", "--seed=1")
    assert (
        harness.answers.adaptive_scatter(fixed["samples"])
        > 1 + harness.commands.shots(500).tolerance
    )


def test_dense_numpy_gives_the_known_answers(harness):
    answers, dense = harness.answers, harness.rivals.DENSE_NUMPY
    timer = harness.timing.Timer(repeats=1, timeout=120)
    results = timer.in_turns(
        [
            dense.contender("rail", 40, answers.rail_error(40)),
            dense.contender("cut", 6, answers.cut_entropy(6)),
        ]
    )
    assert timer.failures == []
    assert all(result.megabytes > 1 for result in results)


@pytest.mark.parametrize(
    ("script", "timeout", "failure"),
    [
        ("print(1.00000001)", 120, "answered 1.00000001, not 1"),
        ("print('one')", 120, "unreadable output"),
        ("raise SystemExit(3)", 120, "exit status 3"),
        ("import warnings; warnings.warn('few digits'); print(1)", 120, "warned"),
        ("import signal; signal.pause()", 0.1, "no answer in 0.1 s"),
    ],
)
def test_a_faulty_run_gives_no_figure(harness, script, timeout, failure):
    timer = harness.timing.Timer(repeats=2, timeout=timeout)
    contender = harness.contenders.Contender((sys.executable, "-c", script), float, expected=1)
    (result,) = timer.in_turns([contender])
    assert result.missing
    (reported,) = timer.failures
    assert failure in reported
