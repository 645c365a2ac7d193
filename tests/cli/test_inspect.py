import re
from pathlib import Path

import pytest

from tests._text.samples import SAMPLES

LOG = (
    "Cellar\nn;Date;Temp;Power;Event\n;;°C;;\n1;30.03.2024;7,5;950 W;door\n2;31.03.2024;8;1,2 kW;\n"
)


def cells(result):
    return [re.split(r"  +", line) for line in result.out.splitlines()]


def test_it_shows_the_guesses_the_roles_and_the_rows(command):
    Path("log").write_text(LOG)
    shown = cells(command("inspect", "log"))
    for line in (
        ["format", "delimited text", "--format numbers|csv|json|labels|influx|nmea|epw"],
        ["delimiter", "semicolon", "--delimiter comma|semicolon|tab|bar|space"],
        ["header", "line 2", "--header LINE, or 0"],
        ["decimal mark", "comma", "--decimal point|comma"],
        ["1", "n", "numbers, not denoised", "--column 1 or --time 1"],
        ["2", "Date", "time", "--time COLUMN"],
        ["3", "Temp", "measurement", "°C", "--column for each of the others"],
        ["4", "Power", "measurement", "W", "--column for each of the others"],
        ["5", "Event", "text", "--key 5"],
    ):
        assert line in shown
    assert shown[-2:] == [
        ["4", "2024-03-30 00:00:00", "7.5", "950"],
        ["5", "2024-03-31 00:00:00", "8", "1200"],
    ]


@pytest.mark.parametrize(
    ("options", "line"),
    [
        (["--time", 1], ["1", "n", "time"]),
        (["--column", 1], ["1", "n", "measurement"]),
        (["--key", 5], ["5", "Event", "sensor's key"]),
        (["--header", 0], ["3", "column_3", "measurement"]),
        (["--encoding", "cp1252"], ["3", "Temp", "measurement", "Â°C"]),
        (["--dates", "month-first"], ["dates", "month-first"]),
    ],
)
def test_each_option_changes_its_guess(command, options, line):
    Path("log").write_text(LOG)
    assert line in [shown[: len(line)] for shown in cells(command("inspect", "log", *options))]


def test_a_given_delimiter_or_format_overrules_the_guess(command):
    Path("log").write_text("a 1,5\nb 2,5\nc 4,5\n")
    assert cells(command("inspect", "log", "--delimiter", "comma"))[-1] == ["3", "5"]
    assert cells(command("inspect", "log", "--delimiter", "space"))[-1] == ["3", "4.5"]
    Path("log").write_text("a 1.5\nb 2.5\n" * 3)
    assert ["Line", "a", "b"] in cells(command("inspect", "log", "--format", "labels"))


def test_a_file_cannot_send_codes_to_the_terminal(command):
    Path("log").write_text("t,\x1b[2Jheat\n" + "".join(f"{n},2.5\n" for n in range(9)))
    result = command("inspect", "log")
    assert "\\x1b[2Jheat" in result.out
    assert "\x1b" not in result.out


@pytest.mark.parametrize("name", SAMPLES)
def test_it_lists_the_measurements_of_every_sample(command, name):
    Path("log").write_text(SAMPLES[name].text)
    shown = cells(command("inspect", "log", "--rows", 1))
    assert [x[1] for x in shown if x[2:3] == ["measurement"]] == list(SAMPLES[name].readings)
