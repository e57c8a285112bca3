import json
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from cpfire.cli import app, options


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run a command line in this process, in an empty folder and an 80-column terminal."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        monkeypatch.setattr(options, "STARTED", time.monotonic())
        code = app.run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        data = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(code=code, out=out, err=err, json=data)

    return run


@pytest.fixture
def refused(cli):
    """Run a command line that must be refused, and return its one line."""

    def run(*arguments):
        done = cli(*arguments)
        assert (done.code, done.out) == (2, "")
        assert done.err.startswith("error: ") and done.err.count("\n") == 1
        return done.err

    return run


@pytest.fixture(scope="session")
def command():
    """The installed script, for tests that need a process of their own."""
    return str(Path(sys.executable).with_name("cpfire"))
