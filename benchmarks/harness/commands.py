"""For each workload, the command that cvg is given at a size, and the answer that it must print."""

import math
import sys
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

from harness import answers, measured
from harness.contenders import Contender, Document, cvg

TINY = cvg("tiny.cvg", "graph")
IMPORT_NUMPY = Contender((sys.executable, "-c", "import numpy"))


def teleport(n: int) -> Contender:
    arguments = f"eval purity(all) mean(q(2*n+1)) --seed 1 --json -D n={n}"
    return cvg("teleport.cvg", arguments, _results, answers.teleported_purity_and_mean(n))


def average(n: int) -> Contender:
    arguments = f"eval purity(all) variance(q(2*n+1)) --average --json -D n={n}"
    variance = 0.5 + n * (0.99 * 10**-1.2 + 0.01)
    return cvg("teleport.cvg", arguments, _results, (0.5 / variance, variance))


def adaptive(n: int) -> Contender:
    return _error("adaptive.cvg", f"--seed 1 -D n={n}", answers.adaptive_error(n))


def nullifiers(n: int) -> Contender:
    def passed(check: Document) -> float:
        return check["files"][0]["passed"]

    return cvg("nullifiers.cvg", f"check --json -D n={n}", passed, n // 2 - 2)


def scan(points: int) -> Contender:
    query, count = "negativity([1..6],[7..12])", points // 100
    axes = f"--over r=0..{(count - 1) / 50}:0.02 --over eta=0.505..1:0.005"
    grid = ((j / 50, k / 200) for j in range(count) for k in range(101, 201))
    expected = math.fsum(answers.rail_negativity(r, eta) for r, eta in grid)

    def total(sweep: Document) -> float:
        return math.fsum(row[query] for row in sweep["rows"])

    return cvg("scan.cvg", f"sweep {axes} --eval {query} --json", total, expected)


def strip(n: int) -> Contender:
    return _error("strip.cvg", f"-D n={n}", answers.strip_error(n))


def delays(n: int) -> Contender:
    return _error("delays.cvg", f"-D n={n}", answers.DELAYS_ERRORS[n])


def wire(n: int) -> Contender:
    def lone_mode_error(graph: Document) -> float:
        (loop,) = graph["edges"]
        return loop["im"] / 2

    return cvg("wire.cvg", f"graph --json -D n={n}", lone_mode_error, answers.wire_error(n))


def pattern(n: int) -> Contender:
    return _channel("pattern.cvg", n, answers.wire_gate_and_noise(n))


def pattern_error(n: int) -> Contender:
    return _error("pattern.cvg", f"-D n={n}", answers.wire_error(n))


def pattern_lattice(n: int) -> Contender:
    return _channel("pattern_lattice.cvg", n, answers.lattice_gate_and_noise(n))


def rail(n: int) -> Contender:
    return _error("rail.cvg", f"-D n={n}", answers.rail_error(n))


def rail_loop(n: int) -> Contender:
    return _error("rail_loop.cvg", f"-D n={n}", answers.rail_error(n))


def flat(file: Path, n: int) -> Contender:
    return _error(file, "", answers.rail_error(n))


def time_bins(file: Path, n: int) -> Contender:
    return _error(file, "", answers.wire_error(n))


def grid(side: int) -> Contender:
    return _error("grid.cvg", f"-D L={side}", answers.grid_error(side))


def cut(side: int) -> Contender:
    arguments = f"entanglement --modes 1..{side * side // 2} --summary --json -D L={side}"
    return cvg("cut.cvg", arguments, itemgetter("entropy_bits"), answers.cut_entropy(side))


def mesh(n: int) -> Contender:
    return _error("mesh.cvg", f"-D n={n}", answers.MESH_ERROR)


def front(n: int) -> Contender:
    return cvg(
        "front.cvg", f"eval entropy(all) --json -D n={n}", _results, answers.front_entropy(n)
    )


def mesh_lossy(n: int) -> Contender:
    return _error("mesh_lossy.cvg", f"-D n={n}", answers.lossy_mesh_error(n))


def storage(trips: int) -> Contender:
    return _error("storage.cvg", f"-D n={trips}", answers.storage_error(trips))


def branches(n: int) -> Contender:
    return _error("branches.cvg", f"--seed 1 -D n={n}", answers.branches_error(n))


def quad_rail(n: int) -> Contender:
    return _error("quad_rail.cvg", f"-D n={n}", answers.quad_rail_error(n))


def selected(n: int) -> Contender:
    arguments = f"eval error() mean(q(5*n)) --json -D n={n}"
    return cvg("selected.cvg", arguments, _results, answers.selected_error_and_mean(n))


def shots(count: int) -> Contender:
    """The outcomes must scatter as they should, to five standard errors."""

    def scatter(sample: Document) -> tuple[float, float]:
        return len(sample["samples"]), answers.adaptive_scatter(sample["samples"])

    arguments = f"sample -D n=10 --shots {count} --seed 1 --json"
    contender = cvg("adaptive.cvg", arguments, scatter, (count, 1))
    return replace(contender, tolerance=5 * math.sqrt(2 / (10 * count)))


def lattice(turns: int) -> Contender:
    return _error("lattice.cvg", f"-D turns={turns}", answers.rail_error(1000 * turns))


def rail_unequal(n: int) -> Contender:
    return _error("rail_unequal.cvg", f"-D n={n}", answers.unequal_rail_error(n))


def rail_lossy(n: int) -> Contender:
    return _error("rail_lossy.cvg", f"-D n={n}", answers.lossy_rail_error(n))


def rail_per_mode(n: int) -> Contender:
    def total(entanglement: Document) -> float:
        return math.fsum(mode["entropy_bits"] for mode in entanglement["per_mode"])

    return cvg("rail.cvg", f"entanglement --json -D n={n}", total, answers.rail_mode_entropies(n))


def rail_json(n: int) -> Contender:
    return cvg("rail.cvg", f"graph --json -D n={n}")


def transfer(folder: Path, n: int) -> Contender:
    circuit, photons = measured.write_files(folder, n)
    queries = " ".join(f"photons({k})" for k in range(1, n + 1))
    return cvg(circuit, f"eval {queries} --json", _results, tuple(photons))


def _error(circuit: str | Path, options: str, expected: float) -> Contender:
    return cvg(circuit, f"error --summary --json {options}", itemgetter("error"), expected)


def _channel(circuit: str, n: int, expected: tuple[float, float]) -> Contender:
    def squares_and_trace(channel: Document) -> tuple[float, float]:
        squares = math.fsum(x * x for row in channel["gate"] for x in row)
        return squares, math.fsum(row[k] for k, row in enumerate(channel["noise"]))

    return cvg(circuit, f"channel --summary --json -D n={n}", squares_and_trace, expected)


def _results(evaluation: Document) -> tuple[float, ...]:
    return tuple(result["re"] for result in evaluation["results"])
