import csv
import io
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from streamfilter.cli import main


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))

    def numbers(self, name):
        return np.array([float(row[name] or "nan") for row in self.rows])

    @property
    def error(self):
        """The message of a run that failed as it should: in one line, with no output."""
        assert self.code != 0
        assert self.out == ""
        assert self.err.startswith("error: ")
        assert self.err.count("\n") == 1
        return self.err


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main([str(word) for word in words])
        out, err = capsys.readouterr()
        lines = [line for line in err.splitlines(True) if not line.startswith("Compiling")]
        return Result(code, out, "".join(lines))

    return run


@pytest.fixture
def stream(command, tmp_path, monkeypatch):
    def run(lines, *arguments):
        (tmp_path / "input").write_text("".join(lines))
        with (tmp_path / "input").open() as source:
            monkeypatch.setattr(sys, "stdin", source)
            return command("stream", *arguments)

    return run
