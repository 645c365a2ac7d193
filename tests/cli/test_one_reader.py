"""On any text, `stream` gives the estimates of `denoise`, or says what it could not know."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from streamfilter._text.numbers import PLAIN_NUMBER
from streamfilter.recordings import pipe
from streamfilter.recordings.spooling import FileDenoiser
from tests._text.formats.test_delimited import HABITS
from tests._text.samples import SAMPLES

FILES = Path(__file__).parents[1] / "_text" / "files"
TEXTS = {
    **{name: sample.text.encode() for name, sample in SAMPLES.items()},
    **{path.name: path.read_bytes() for path in sorted(FILES.iterdir())},
    **{
        name: content.encode() if isinstance(content, str) else content
        for name, content in HABITS.items()
        if name not in ("gzip", "bzip2", "xz")
    },
}


def estimates_of_denoise(result):
    names = [name for name in result.rows[0] if name.endswith("_denoised")]
    return sorted([float(row[name]) for row in result.rows if row[name]] for name in names)


def estimates_of_stream(result, width):
    """Gather each added column, be the answers objects, or rows under `width` cells of input."""
    columns = {}
    for line in filter(None, result.out.split("\n")):
        if line.startswith('{"'):
            added = {k: v for k, v in json.loads(line).items() if k.endswith("_denoised")}
        else:
            cells = next(csv.reader([line]))
            added = dict(enumerate(cells[width:] if len(cells) > 1 else cells))
        for name, value in added.items():
            if PLAIN_NUMBER.fullmatch(str(value)):
                columns.setdefault(name, []).append(float(value))
    return sorted(columns.values())


def ends_with(found, expected):
    """Tell whether the estimates are right, leaving aside the answers to a preamble."""
    return all(any(column[-len(wanted) :] == wanted for column in found) for wanted in expected)


@pytest.fixture
def both(command, monkeypatch):
    """Run `denoise` on some bytes, and return its estimates and a way to `stream` pieces."""

    def start(content):
        Path("log").write_bytes(content)
        # A pipe cannot be sorted, so both take the rows as they come.
        monkeypatch.setattr(FileDenoiser, "_is_unsorted", lambda *_: False)
        denoised = command("denoise", "log")
        width = sum(not name.endswith("_denoised") for name in denoised.rows[0])

        def stream(pieces, *options):
            reads = iter(pieces)
            monkeypatch.setattr(pipe, "_read_what_has_come", lambda *_: next(reads))
            with Path("log").open() as source:
                monkeypatch.setattr("sys.stdin", source)
                result = command("stream", *options)
            assert result.code == 0, result.err
            return estimates_of_stream(result, width), result.err

        return estimates_of_denoise(denoised), stream

    return start


@pytest.mark.parametrize("name", TEXTS)
def test_a_text_that_arrives_whole_gives_the_same_estimates(both, name):
    expected, stream = both(TEXTS[name])
    found, warnings = stream([(TEXTS[name], False)])
    assert found == expected, warnings


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("seed", [None, 0])
def test_a_text_that_trickles_in_gives_them_or_says_why_not(both, name, seed):
    content = TEXTS[name]
    pieces = content.splitlines(keepends=True)
    if seed is not None:
        cuts = np.unique(np.random.default_rng(seed).integers(8, len(content), 12)).tolist()
        pieces = [content[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
    reads = [*((piece, True) for piece in pieces), (b"", False)]
    expected, stream = both(content)
    found, warnings = stream(reads)
    if found == expected:
        return
    admissions = [line for line in warnings.splitlines() if "misled" in line]
    assert admissions, warnings
    if remedy := admissions[-1].partition(" give ")[2]:
        found, warnings = stream(reads, *shlex.split(remedy))
        assert "misled" not in warnings, remedy
    assert ends_with(found, expected), f"{remedy}: {warnings}"
