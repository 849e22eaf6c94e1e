import io
import json
import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from cvg.__main__ import run

# With a worker on each core, the idle threads of BLAS would only take time from the others.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


class Command:
    """Runs `cvg` in this process, in an empty folder."""

    def __init__(self, capsysbinary, monkeypatch):
        self._capture, self._monkeypatch = capsysbinary, monkeypatch

    def __call__(self, *arguments, stdin=""):
        data = stdin if isinstance(stdin, bytes) else stdin.encode()
        self._monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        status = run([str(argument) for argument in arguments])
        out, err = self._capture.readouterr()
        return Outcome(status, out.decode(errors="replace"), err.decode())

    def on(self, circuit, command, *options):
        """The command on a file a.cvg with this text."""
        Path("a.cvg").write_text(circuit, encoding="utf-8")
        return self(command, "a.cvg", *options)

    def json(self, circuit, command, *options):
        outcome = self.on(circuit, command, "--json", *options)
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)


@pytest.fixture
def cli(capsysbinary, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CVG_TRACEBACK", "1")
    return Command(capsysbinary, monkeypatch)
