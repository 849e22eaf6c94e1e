"""Circuits whose steps have so many neighbours that the kernel holds them in its dense front."""

import random

import pytest

from tests.oracle import CHANNELS, TWINS, _Writer, simulate

QUERIES = ("variance(q({0}))", "entropy({0})", "z({0}, {0})")


def wide_circuit(seed, mixed, queries):
    """Return the text, and the same without its queries for the oracle."""
    writer, dice = _Writer(seed, 0.4, means=True), random.Random(seed)
    size = dice.choice([12, 17, 30])
    writer.live, writer.highest = list(range(1, size + 1)), size
    graph = dice.choice([f"complete({size})/4", f"star({size})/2"])
    lines = [f"prepare cluster {graph} 0.3", "phase 1..3 0.7"]
    for _ in range(50):
        chance = dice.random()
        if chance < 0.1 and len(writer.live) > 10:
            lines.append(writer.measure())
        elif chance < 0.13:
            lines += [writer.prepare(2), f"cz {writer.live[0]} {writer.highest}"]
        elif mixed and chance < 0.16:
            lines.append("loss all 0.9")
        elif mixed and chance < 0.4:
            lines.append(getattr(writer, dice.choice(CHANNELS))())
        elif queries and chance > 0.9:
            lines.append("let x = " + dice.choice(QUERIES).format(writer.modes(1)))
        else:
            lines.append(writer.gate(dice.choice(list(TWINS))))
    return "\n".join(lines), "\n".join(line for line in lines if not line.startswith("let"))


@pytest.mark.parametrize("engine", ["kernel", "double-doubles"], indirect=True)
@pytest.mark.parametrize("queries", [False, True])
@pytest.mark.parametrize("mixed", [False, True])
def test_wide_steps_of_every_kind_agree_with_the_oracle(engine, mixed, queries):
    for seed in range(8):
        text, flat = wide_circuit(seed + 8 * queries, mixed, queries)
        engine.check(text, simulate(flat))
