"""Random programs, long enough to be vectorised, against their translation into Python.

A wrong flag on a node would let a value be remembered, or turns be taken at once, that must not.
"""

import random

import numpy as np
import pytest

import cvg
from cvg.execute.interpreter import loops
from cvg.kernel import has_kernel
from cvg.numbers.double import Double
from cvg.numbers.precise import Precise
from tests.circuits import FUZZ
from tests.promise import single_run

SIZE, NAMES = 7, "abkj"


class Writer:
    """Each method returns cvg's text, and a function of the local and the top-level names."""

    def __init__(self, seed):
        self.random, self.functions, self.routines = random.Random(seed), {}, {}
        self.loops = [0] * SIZE

    def value(self, depth=2):
        choice, name = self.random.choice, self.random.choice(NAMES)
        kind = choice(["name", "name", "number", *["+", "*", "sum", "item", "call"] * (depth > 0)])
        if kind == "name":
            return name, lambda own, top: own.get(name, top[name])
        if kind == "number" or (kind == "call" and not self.functions):
            number = choice(range(1, 6))
            return str(number), lambda own, top: number
        (x, f), (y, g) = self.value(depth - 1), self.value(depth - 1)
        if kind == "+":
            return f"({x} + {y})", lambda *s: f(*s) + g(*s)
        if kind == "*":
            return f"({x}*{y}%11)", lambda *s: f(*s) * g(*s) % 11
        if kind == "item":
            return f"[{x}, 3][{y}%2 + 1]", lambda *s: [f(*s), 3][g(*s) % 2]
        if kind == "sum":
            text = f"sum({x} for {name} in 1..2)"
            return text, lambda own, top: sum(f({**own, name: n}, top) for n in (1, 2))
        called, (parameter, body) = choice(list(self.functions.items()))
        return f"{called}({x})", lambda own, top: body({parameter: f(own, top)}, top)

    def block(self, depth):
        texts, codes = zip(
            *(self.statement(depth) for _ in range(self.random.randint(1, 3))), strict=True
        )
        return "{ " + "; ".join(texts) + " }", lambda *s: [code(*s) for code in codes]

    def statement(self, depth):
        choice, name = self.random.choice, self.random.choice(NAMES)
        kind = choice(["shear", "shear", "let", "call", *["if", "for"] * (depth > 0)])
        (x, f), (y, g) = self.value(), self.value()
        if kind == "let":
            return f"let {name} = {x}%13", lambda own, top: own.update({name: f(own, top) % 13})
        if kind == "if":
            (a, first), (b, second) = self.block(depth - 1), self.block(depth - 1)
            text = f"if {x}%3 < {y}%3 {a} else {b}"
            return text, lambda *s: (first if f(*s) % 3 < g(*s) % 3 else second)(*s)
        if kind == "for":
            return self.loop(name, choice([0, 2, 3]), depth - 1)
        if kind == "call" and self.routines:
            called, (parameter, body) = choice(list(self.routines.items()))
            return f"{called} {x}", lambda own, top: body({parameter: f(own, top)}, top)

        def shear(*s):
            self.loops[f(*s) % SIZE] += g(*s)

        return f"shear {x}%{SIZE}+1 {y}", shear

    def loop(self, name, turns, depth):
        text, body = self.block(depth)

        def run(own, top):
            hidden = own.get(name)
            for own[name] in range(1, turns + 1):
                body(own, top)
            own.pop(name, None) if hidden is None else own.update({name: hidden})

        return f"for {name} in 1..{turns} {text}", run

    def program(self):
        """Return the text, and what it adds to each self-loop and leaves in each name."""
        top = {name: n for n, name in enumerate(NAMES, 1)}
        lines = [f"prepare vacuum {SIZE}", "param a = 1; let b = 2; let k = 3; let j = 4"]
        for n in range(2):
            (name, other), (text, code) = self.random.sample(NAMES, 2), self.value()
            lines.append(f"def f{n}({name}) = {text}")
            self.functions[f"f{n}"] = name, code
            text, code = self.block(1)
            lines.append(f"def s{n}({other}) {text}")
            self.routines[f"s{n}"] = other, code
        for name in "kjk":
            for text, code in (self.loop(name, 40, self.random.randint(0, 2)), self.statement(1)):
                lines.append(text)
                code(top, top)
        return "\n".join(lines), self.loops, top


@pytest.fixture
def taken(monkeypatch):
    """For each try at many turns at once, whether they were taken."""
    taken, take_at_once = [], loops.take_at_once

    def counted(*arguments):
        taken.append(take_at_once(*arguments))
        return taken[-1]

    monkeypatch.setattr(loops, "take_at_once", counted)
    return taken


@pytest.mark.parametrize("batch", range(4 * FUZZ))
def test_a_program_does_what_its_translation_does(batch, taken):
    for seed in range(20 * batch, 20 * batch + 20):
        text, sheared, names = Writer(seed).program()
        state = cvg.parse(text).run()
        assert state.z.diagonal().real.tolist() == sheared, text
        assert {name: state.eval(name) for name in names} == names, text
    assert sum(taken) >= 5 * has_kernel()


def in_double_doubles(text, *expressions):
    if not has_kernel():
        pytest.skip("the kernel is not in use")
    run = single_run(text, Double(), Precise(34), seed=3)
    with run.in_force():
        return np.hstack([run.evaluate(expression) for expression in expressions])


@pytest.mark.parametrize("batch", range(FUZZ))
def test_so_it_does_in_double_doubles(batch, taken):
    for seed in range(20 * batch, 20 * batch + 20):
        text, sheared, names = Writer(seed).program()
        found = in_double_doubles(text, "[re(z(k, k)) for k in all]", *names)
        assert found.tolist() == [*sheared, *names.values()], text
    assert sum(taken) >= 5


@pytest.mark.parametrize(
    ("body", "at_once"),
    [
        ("sqz k sin(k)/3 phi=k; bs k k+1 k/7 phi=1/k; tms k k+2 0.1 phi=k^2", True),
        ("phase k angles[k]; cz k k+1 max(k/50, 0.3); shear k floor(k/3)/9 + sign(k - 9)", True),
        ("loss k 1/k nbar=k/50; amplify k 1 + 1/k; noise k abs(cos(k))", True),
        ("bs k k+1 atan2(k, 7); phase k re(exp(k*i)); sqz k sqrt(k)*1dB/9", True),
        ("measure sin(k) k as=m; displace k+1 m*cos(k) + 1/k -m/k", True),
        ("measure p k outcome=k/9", True),
        ("if k/7 < 3 or k%5 == 0 { prepare vacuum 1; cz k k+1 } else { discard k }", True),
        ("prepare vacuum 1 as=n; cz k n; measure q n as=m; displace k 0 -m", True),
        ("let m = 2^(k/50); assert m <= 2; for j in 1..2 { phase k m*j }", True),
        ("prepare cluster edges { for j in 1..40 { j j+1 cos(j*k) } } 1", True),
        ("let m = variance(q(k))", False),
        ("prepare cluster line(2) k/50", False),
    ],
)
def test_double_doubles_take_turns_at_once_as_doubles_do(body, at_once, taken):
    text = (
        "let angles = [j^2/7 for j in 1..40]; let m = 0\n"
        f"prepare cluster line(42) 0.5; for k in 1..34 {{ {body} }}"
    )
    asked = "[mean(q(k) + 2*p(k)) for k in 35..42]", "error()", "m"
    found = in_double_doubles(text, *asked)
    assert any(taken) == at_once
    state = cvg.parse(text).run(seed=3)
    assert found == pytest.approx(np.hstack([state.eval(own) for own in asked]), 1e-9, 1e-12)


def test_turns_keep_the_digits_of_double_doubles(taken):
    """What is left of each pair of shears is below the rounding of a double."""
    text = "prepare vacuum 1; for k in 1..40 { shear 1 k/3 + 1e-20; shear 1 -k/3 }"
    assert in_double_doubles(text, "re(z(1, 1))") == pytest.approx([4e-19], 1e-9, 0)
    assert taken == [True]


@pytest.mark.parametrize(
    ("body", "at_once"),
    [
        ("measure p k as=m; displace k+1 2*m-1 m/3", True),
        ("measure p k as=m; displace k+1 sum(j*m for j in 1..3) 0", True),
        ("if k%2 == 0 { step k }", True),
        ("prepare vacuum 1 as=n; cz k n; measure q n as=m; displace k 0 -m", True),
        ("let m = sum(variance(2*q(j)) for j in k..k+1)", True),
        ("measure p k as=m; displace k+1 abs(m) m%1", False),
        ("measure p k as=m; if m > 0 { displace k+1 1 0 }", False),
        ("measure p k as=m; shear k+1 m", False),
        ("measure p k outcome=k/9; displace k+1 outcome(k) 0", False),
        ("displace k m 0; measure p k as=m", False),
    ],
)
def test_outcomes_and_queries_give_what_they_do_turn_by_turn(body, at_once, taken, monkeypatch):
    text = (
        "def step(k) { measure q k as=u; displace k+1 0 -u }\n"
        f"prepare cluster line(60) 0.5; let m = 0.3; for k in 1..50 {{ {body} }}"
    )

    def result():
        state = cvg.parse(text).run(seed=3)
        return np.append(state.eval("[mean(q(k) + 2*p(k)) for k in all]"), state.eval("m"))

    found = result()
    assert any(taken) == (at_once and has_kernel())
    monkeypatch.setattr(loops, "FEWEST_TURNS", 99)
    assert found == pytest.approx(result(), rel=1e-9, abs=1e-12)
