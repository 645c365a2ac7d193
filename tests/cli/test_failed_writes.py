"""A write that fails names its file, and the habits of Windows are no failures."""

import errno
import io
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest

from streamfilter.cli import running

TABLE = "t,R (Ω)\n" + "".join(f"{t},{t % 7}.5\n" for t in range(2000))


@contextmanager
def files_of_at_most(size):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize(
    ("options", "culprit"),
    [
        ("-o o.csv --state s.state", "error: o.csv: "),
        ("-o o.csv.gz --plot p.png", "error: o.csv.gz: "),
        ("--state s.state", "error: s.state: "),
        ("-o o.parquet", ", for o.parquet: "),
    ],
)
def test_a_file_that_grows_too_large_is_named(command, options, culprit):
    Path("in.csv").write_text(TABLE, encoding="utf-8")
    assert command("denoise", "in.csv").code == 0  # Compiled code is cached before the limit.
    with files_of_at_most(4000):
        result = command("denoise", "in.csv", *options.split())
    assert result.code == 1
    assert result.err.endswith(f"{culprit}File too large\n")
    assert [path.name for path in Path().iterdir() if path.suffix != ".lock"] == ["in.csv"]


@pytest.fixture
def failing_output(command, monkeypatch):
    def run(number, *words):
        class Failing(io.BytesIO):
            def write(self, _):
                raise OSError(number, "It failed")

        Path("in.csv").write_text(TABLE, encoding="utf-8")
        with monkeypatch.context() as patch:
            patch.setattr("sys.stdout", io.TextIOWrapper(Failing()))
            patch.setattr(running, "_discard_output", lambda: None)
            return command(*words, "in.csv")

    return run


@pytest.mark.parametrize("name", ["denoise", "replay"])
def test_full_standard_output_is_named(failing_output, name):
    assert failing_output(errno.ENOSPC, name).error == "error: standard output: It failed\n"


@pytest.mark.parametrize(("is_windows", "code"), [(True, 0), (False, 1)])
def test_an_invalid_argument_is_a_closed_pipe_on_windows(
    failing_output, monkeypatch, is_windows, code
):
    monkeypatch.setattr(running, "_IS_WINDOWS", is_windows)
    assert failing_output(errno.EINVAL, "denoise").code == code


def test_redirected_output_is_utf8_whatever_the_code_page(command):
    Path("in.csv").write_text(TABLE, encoding="utf-8")
    output = io.TextIOWrapper(io.BytesIO(), "cp1252")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sys.stdout", output)
        assert command("inspect", "in.csv").code == 0
    assert "R (Ω)" in output.buffer.getvalue().decode()
