"""A program that was written against a release keeps working. `record.py` makes the pins."""

import json
from pathlib import Path

import pytest

import streamfilter as sf
from tests.integration.conftest import make_broker  # noqa: F401
from tests.released.interface import breaks, describe_commands, describe_function, describe_name
from tests.released.topics import describe_answers

PINS = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")}


def pinned(part):
    """Return the cases of one part of every pin. Those that need Spark count as integration."""
    return [
        pytest.param(
            name,
            entry,
            id=f"{version}-{name}",
            marks=[pytest.mark.integration] if "spark" in name else [],
        )
        for version, pin in sorted(PINS.items())
        for name, entry in pin[part].items()
    ]


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_each_release_is_pinned_down_to_its_undocumented_methods(version):
    assert all(PINS[version].values())
    assert "streamfilter.mqtt:Ledger.count" in PINS[version]["names"]


@pytest.mark.parametrize(("path", "released"), pinned("names"))
def test_name_takes_the_calls_that_it_took(path, released):
    if "spark" in path:
        pytest.importorskip("pyspark")
    assert breaks(released, describe_name(path)) == []


@pytest.mark.parametrize(("command", "released"), pinned("commands"))
def test_command_takes_the_flags_that_it_took(command, released):
    assert breaks(released, describe_commands()[command]) == []


@pytest.mark.integration
@pytest.mark.parametrize(("case", "released"), pinned("topics"))
def test_bridge_gives_the_answers_that_it_gave(case, released, make_broker, tmp_path):  # noqa: F811
    with make_broker(tmp_path) as broker:
        assert describe_answers(broker, case) == released


def test_modules_are_attributes_of_the_package():
    modules = {"density", "equation", "mqtt", "noise", "plot", "recordings", "river", "spark"}
    assert modules <= set(dir(sf))


def test_instances_keep_their_attributes(tmp_path):
    (tmp_path / "log.csv").write_text("time,heat\n1,20.5\n2,20.7\n3,20.6\n")
    recording = sf.recordings.read(tmp_path / "log.csv")
    assert (recording.names, recording.measurements) == (("time", "heat"), ("heat",))
    assert (recording.time, recording.key) == ("time", None)
    assert isinstance(sf.river.Denoiser().filters, sf.FilterBank)


@pytest.mark.parametrize(
    ("later", "is_break"),
    [
        (lambda x, t=None, outliers="keep", level=0.9, *, wrap=None: 0, False),
        (lambda x=0, t=None, outliers="auto": 0, False),
        (lambda x, level=0.9, t=None, outliers="keep": 0, True),
        (lambda x, time=None, outliers="keep": 0, True),
        (lambda x, t=None: 0, True),
        (lambda x, t, outliers="keep": 0, True),
        (lambda x, t=0, outliers="keep": 0, True),
        (lambda x, *, t=None, outliers="keep": 0, True),
        (lambda x, /, t=None, outliers="keep": 0, True),
        (lambda x, t=None, outliers="keep", *, wrap: 0, True),
    ],
)
def test_the_pin_tells_a_break_from_an_addition(later, is_break):
    released = describe_function(lambda x, t=None, outliers="keep": 0)
    assert bool(breaks(released, describe_function(later))) == is_break
