"""The workloads: their sizes, and the ceilings that cvg must stay under."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from harness import commands
from harness.contenders import Contender, bare

RAIL_MODES = 1_200_000
FLAT_MODES = 80_000
TIME_BINS = 100_000
GENERATED = {"flat.cvg": FLAT_MODES, "time_bins.xbb": TIME_BINS}
"""Each is printed by the script of its name in workloads/, at this size."""

# Ten times the size should cost about ten times as much; this leaves a fifth for noise.
LINEAR, CONSTANT = 12, 1.2


@dataclass(frozen=True)
class Workload:
    """What `cvg` does at `size`, held to `max_ratio` times a baseline's time if there is one."""

    name: str
    description: str
    cvg: Callable[[int], Contender]
    size: int
    baseline: Callable[[Contender, int], Contender] | None = None
    """Given cvg's contender, whose answer it must match, and the size."""
    max_ratio: float = math.inf
    max_megabytes: float = math.inf
    tenth: int = 0
    """The size with a tenth of the work, if that is timed too."""
    max_memory_growth: float = LINEAR

    def contenders(self) -> dict[str, Contender]:
        ours = self.cvg(self.size)
        found = {"cvg": ours}
        if self.baseline:
            found["baseline"] = self.baseline(ours, self.size)
        if self.tenth:
            found["tenth"] = self.cvg(self.tenth)
        return found


def script(name: str) -> Callable[[Contender, int], Contender]:
    return lambda ours, size: bare(name, size, ours.expected)


def workloads(generated: Path) -> list[Workload]:
    # fmt: off
    return [
        Workload(
            "tiny", "Four modes, against `import numpy`",
            lambda _: commands.TINY, 4, lambda *_: commands.IMPORT_NUMPY, max_ratio=2,
        ),
        Workload(
            "teleport", "100,000 lossy teleportations with feed-forward",
            commands.teleport, 100_000, script("teleport"), max_ratio=0.5, max_megabytes=150,
            tenth=10_000, max_memory_growth=CONSTANT,
        ),
        Workload(
            "average", "The same averaged over all outcomes, against cvg's own single shot",
            commands.average, 100_000, lambda _, n: commands.teleport(n), max_ratio=2,
            max_megabytes=150, tenth=10_000, max_memory_growth=CONSTANT,
        ),
        Workload(
            "adaptive", "100,000 measurements, each at an angle set by the last outcome",
            commands.adaptive, 100_000, script("adaptive"), max_ratio=1.5, max_megabytes=150,
            tenth=10_000, max_memory_growth=CONSTANT,
        ),
        Workload(
            "nullifiers", "An `assert` at each time step of a lossy wire of 200,000 modes",
            commands.nullifiers, 200_000, script("nullifiers"), max_ratio=4, max_megabytes=500,
            tenth=20_000,
        ),
        Workload(
            "scan", "Negativity of 12 lossy modes at 10,000 points",
            commands.scan, 10_000, script("scan"), max_ratio=2, max_megabytes=200, tenth=1000,
        ),
        Workload(
            "strip", "20,000 × 20 lattice measured at varying angles",
            commands.strip, 20_000, script("strip"), max_ratio=2, max_megabytes=300, tenth=2000,
        ),
        Workload(
            "delays", "2,000 pulses through three programmed delay loops",
            commands.delays, 2000, script("delays"), max_ratio=3, max_megabytes=600,
        ),
        Workload(
            "wire", "100,000 steps along a wire, two modes live",
            commands.wire, 100_000, script("wire"), max_ratio=2.5, max_megabytes=100,
            tenth=10_000, max_memory_growth=CONSTANT,
        ),
        Workload(
            "pattern", "Gate and noise of 100,000 steps along a wire, against `cvg error` of it",
            commands.pattern, 100_000, lambda _, n: commands.pattern_error(n), max_ratio=3,
            tenth=10_000,
        ),
        Workload(
            "pattern_lattice", "Gate and noise of 20 inputs along a lossy 1000 × 20 lattice",
            commands.pattern_lattice, 1000, tenth=100,
        ),
        Workload(
            "rail", "Dual-rail wire of 1,200,000 modes",
            commands.rail, RAIL_MODES, script("rail"), max_ratio=1, max_megabytes=450,
        ),
        Workload(
            "rail_large", "The same with 12,000,000 modes",
            commands.rail, 10 * RAIL_MODES, script("rail"), max_ratio=1, max_megabytes=3000,
            tenth=RAIL_MODES,
        ),
        Workload(
            "rail_loop", "The 1,200,000 modes, one time step after another",
            commands.rail_loop, RAIL_MODES, script("rail"), max_ratio=1.5, max_megabytes=450,
            tenth=RAIL_MODES // 10,
        ),
        Workload(
            "grid", "1001 × 1001 lattice measured down to a surface code",
            commands.grid, 1001, script("grid"), max_ratio=1, max_megabytes=450, tenth=317,
        ),
        Workload(
            "cut", "Entropy of half a 1000 × 1000 lattice",
            commands.cut, 1000, script("cut"), max_ratio=1.5, max_megabytes=350, tenth=316,
        ),
        Workload(
            "mesh", "Interferometer of 256 modes and 256 layers",
            commands.mesh, 256, script("mesh"), max_ratio=1.5, max_megabytes=150,
        ),
        Workload(
            "flat", "200,000 generated lines, against the `rail` script",
            partial(commands.flat, generated / "flat.cvg"), FLAT_MODES,
            lambda *_: script("rail")(commands.rail(RAIL_MODES), RAIL_MODES),
            max_ratio=5, max_megabytes=500,
        ),
        Workload(
            "time_bins", "`wire` as a Blackbird `tdm` program, with an array of 100,000 angles",
            partial(commands.time_bins, generated / "time_bins.xbb"), TIME_BINS, script("wire"),
            max_ratio=2.5, max_megabytes=150,
        ),
        Workload(
            "front", "A lossy front of 40 modes, moving 2,000 rows with detectors behind it",
            commands.front, 2000, tenth=200, max_memory_growth=CONSTANT,
        ),
        Workload(
            "storage", "200 rounds of loss on a wire of 2,000 modes",
            commands.storage, 200, tenth=20, max_memory_growth=CONSTANT,
        ),
        Workload("mesh_lossy", "`mesh` with loss after each layer", commands.mesh_lossy, 256),
        Workload(
            "branches", "`if` and `def` in each of 100,000 steps along a wire",
            commands.branches, 100_000, tenth=10_000, max_memory_growth=CONSTANT,
        ),
        Workload(
            "quad_rail", "Quad-rail lattice of 80,000 modes, measured at varying angles",
            commands.quad_rail, 80_000, tenth=8000,
        ),
        Workload(
            "selected", "30,000 × 5 lattice at 20 dB, post-selected",
            commands.selected, 30_000, tenth=3000,
        ),
        Workload(
            "shots", "100,000 shots of ten steps of `adaptive`, as JSON",
            commands.shots, 100_000, tenth=10_000,
        ),
        Workload(
            "lattice",
            "Time-domain lattice of 500,000 modes: nested loops, `let`, a 500-step delay",
            commands.lattice, 500,
        ),
        Workload(
            "rail_unequal", "Dual-rail wire of 100,000 modes with unequal squeezers",
            commands.rail_unequal, 100_000,
        ),
        Workload(
            "rail_lossy", "Dual-rail wire of 100,000 modes with 15% loss",
            commands.rail_lossy, 100_000,
        ),
        Workload(
            "rail_per_mode", "Entanglement of each of a dual-rail wire's 100,000 modes",
            commands.rail_per_mode, 100_000,
        ),
        Workload(
            "transfer", "Photon numbers of 216 squeezers behind a lossy transfer matrix, from CSV",
            partial(commands.transfer, generated), 216,
        ),
        Workload(
            "rail_json", "All 3.6 million edges of `rail` as JSON, to the null device",
            commands.rail_json, RAIL_MODES,
        ),
    ]
    # fmt: on
