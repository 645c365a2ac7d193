"""One small table, saved in many ways."""

import bz2
import gzip
import lzma
import re
from datetime import datetime

import pytest

from streamfilter._text.decoding import LONGEST_LINE
from streamfilter.recordings import RecordingError

HEADER = "time,room,temp °C,level\n"
BODY = (
    "2024-03-01 10:00:00,Küche,20.5,1200.5\n"
    "2024-03-01 10:01:00,Küche,-1.25,1207\n"
    "2024-03-01 10:02:00,Küche,21,1190.25\n"
    "2024-03-01 10:03:00,Küche,19.75,1201.5\n"
)
CLEAN = HEADER + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
LINES = CLEAN.splitlines(keepends=True)
ROWS = [
    {"time": datetime(2024, 3, 1, 10, minute), "room": "Küche", "temp °C": temp, "level": level}
    for minute, (temp, level) in enumerate(
        [(20.5, 1200.5), (-1.25, 1207), (21, 1190.25), (19.75, 1201.5)]
    )
]

HABITS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "separate accents": CLEAN.replace("ü", "u\u0308"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "blank lines": CLEAN.replace("\n", "\n  \n"),
    "padding after a power cut": CLEAN + "\0" * 4096,
    "end-of-file mark": CLEAN + "\x1a",
    "code fence": f"```csv\n{CLEAN}```\n",
    "semicolons and decimal commas": GERMAN,
    "thousands points": re.sub(r";1(\d{3})", r";1.\1", GERMAN),
    "thousands commas": re.sub(r",1(\d{3}.*)", r',"1,\1"', CLEAN),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', GERMAN).replace(";", ","),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "commas and tabs": CLEAN.replace(",", ",\t"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "spaces around cells": CLEAN.replace(",", " , "),
    "spaces around quotes": re.sub(r"[^,\n]+", r' "\g<0>" ', CLEAN),
    "declared separator": "sep=;\n" + GERMAN,
    "separators at line ends": CLEAN.replace("\n", ",,\n") + ",,,,,\n,,,,,\n",
    "title": "Cellar, north wall\n\n" + CLEAN,
    "padded title": "Cellar,,,\n,,,\n" + CLEAN,
    "settings": "Serial,1234\nStarted,2024-03-01 10:00:00\nRate,1,Hz\n" + CLEAN,
    "long preamble": "".join(f"Setting {n}: on\n" for n in range(200)) + CLEAN,
    "lone count": "4\n" + CLEAN,
    "station, units and processing": "TOA5,site,CR3,os\n"
    + HEADER
    + "TS,,Deg C,mm\n,,Avg,Smp\n"
    + BODY,
    "units": HEADER + "[UTC],[-],[°C],[mm]\n" + BODY,
    "dashes for units": HEADER + ",,-,-\n" + BODY,
    "groups": "when,where,reading,reading\n" + CLEAN,
    "commented names": "# made by a script\n# " + CLEAN,
    "comments": "".join([*LINES[:3], '#2024-03-01 10:01:30,"odd,1,2\n', "// note\n", *LINES[3:]]),
}


@pytest.mark.parametrize("habit", HABITS)
def test_each_habit_reads_like_the_clean_file(opened, habit):
    log = opened(HABITS[habit])
    assert log.rows == ROWS
    assert (log.recording.time, log.recording.measurements) == ("time", ("temp °C", "level"))
    assert log.notes == []


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (HEADER, "repeats the header"),
        ("\ufeff" + HEADER, "repeats the header"),
        ("Total,,60,4799.25\n", "sums up other rows"),
        (",Average:,15,1199.8\n", "sums up other rows"),
        ("Logger restarted\n", "is not a row of data"),
        ("Logger restarted,,,\n", "is not a row of data"),
    ],
)
@pytest.mark.parametrize("place", [2, 5])
def test_a_line_that_is_not_data_is_skipped_and_reported(opened, line, reason, place):
    log = opened("".join([*LINES[:place], line, *LINES[place:]]))
    assert log.rows == ROWS
    assert len(log.notes) == 1
    assert re.fullmatch(f"line {place + 1}: skipped .*, which {reason}", log.notes[0])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Größe °C"), ("cp1251", "Температура воздуха"), ("cp932", "室内の温度センサー")],
)
def test_a_code_page_is_guessed_aloud(opened, encoding, name):
    content = f"time,{name}\n0,1.5\n1,2.5\n".encode(encoding)
    guessed, told = opened(content), opened(content, encoding=encoding)
    assert guessed.recording.names == told.recording.names == ("time", name)
    assert "--encoding" in guessed.notes[0]
    assert told.notes == []


def test_a_stray_byte_late_in_utf8(opened):
    log = opened(("n,x\n" + "é,1.5\n" * 30_000).encode() + b"\xb5,2.5\n")
    assert log["n"][-2:] == ["é", "µ"]
    assert "cp1252" in log.notes[0]


def test_quoted_cells_keep_their_delimiters_and_line_breaks_across_blocks(opened):
    note = 'a, "b"\n# c'
    quoted = note.replace('"', '""')
    log = opened("t,note,x\n" + "".join(f'{t},"{quoted}",{t % 7}.5\n' for t in range(12_000)))
    assert log["note"] == [note] * 12_000
    assert log["x"] == [t % 7 + 0.5 for t in range(12_000)]


@pytest.mark.parametrize("notes", [['"open', "b", "c", "d"], ["a", '"', "c", '"'], ['5" pipe'] * 4])
def test_stray_quotes_swallow_no_rows(opened, notes):
    log = opened("t,note,x\n" + "".join(f"{t},{note},{t}.5\n" for t, note in enumerate(notes)))
    assert (log["note"], log["x"]) == (notes, [0.5, 1.5, 2.5, 3.5])


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("1.5\n2\n-3\n", {"column_1": [1.5, 2, -3]}),
        ("Temp, °C\n1.5\n2.5\n", {"Temp, °C": [1.5, 2.5]}),
        ("x\n12,5\n13,25\n", {"x": [12.5, 13.25]}),
        ("12,5\n13\n12,25\n14\n", {"column_1": [12.5, 13, 12.25, 14]}),
        ('x\n1.5\n""\n2.5\n', {"x": [1.5, None, 2.5]}),
        ("x\n#N/A\n1.5\n2.5\n", {"x": [None, 1.5, 2.5]}),
        ("a,b\n12,5\n13,25\n", {"a": [12, 13], "b": [5, 25]}),
        ("1,5 2,5\n1,25 3\n", {"column_1": [1.5, 1.25], "column_2": [2.5, 3]}),
        ("Time (s) U (V)\n0 1.5\n1 2.5\n", {"Time (s)": [0, 1], "U (V)": [1.5, 2.5]}),
        ("% t x\n0 1.5\n1 2.5\n", {"t": [0, 1], "x": [1.5, 2.5]}),
        ("#,x\n1,1.5\n2,2.5\n", {"#": [1, 2], "x": [1.5, 2.5]}),
        ("probe,x\n#1,1.5\n#2,2.5\n", {"probe": ["#1", "#2"], "x": [1.5, 2.5]}),
        ("a;b\n7,870;100,000\n7,970;99,500\n", {"a": [7.87, 7.97], "b": [100, 99.5]}),
        ("a;b\n7.870;1\n7.970;3\n", {"a": [7.87, 7.97], "b": [1, 3]}),
        ('a,b\n1.5,"1,234"\n2.5,987\n', {"a": [1.5, 2.5], "b": [1234, 987]}),
        ('x\n"1,046"\n955\n', {"x": [1046, 955]}),
        ("note,x\na;b,1\nc;d,5\n", {"note": ["a;b", "c;d"], "x": [1, 5]}),
        ("a,b\n21.5 °C,45%\n-3 °C,50%\n", {"a": [21.5, -3], "b": [45, 50]}),
        ("| t | x |\n|---|---|\n| 0 | 1.5 |\n", {"column_1": [None], "t": [0], "x": [1.5]}),
        ("ip,x\n192.168.100.200,1.5\n", {"ip": ["192.168.100.200"], "x": [1.5]}),
        ("21.5 °C\n22 °C\n", {"column_1": [21.5, 22]}),
    ],
)
def test_tables_that_invite_the_wrong_split(opened, content, columns):
    log = opened(content)
    assert {name: log[name] for name in log.recording.names} == columns


def test_a_comma_before_a_count_is_not_a_fraction_of_a_second(opened):
    assert opened("time,n\n2024-03-01 10:00:00,2\n2024-03-01 10:00:01,0\n").readings == [[2, 0]]


def test_one_bare_column_of_decimal_commas_names_its_option(opened):
    content = "12,5\n12,75\n13,5\n12,25\n12,5\n"
    assert "--decimal comma" in opened(content).notes[0]
    assert opened(content, decimal=",").readings == [[12.5, 12.75, 13.5, 12.25, 12.5]]


def test_dates_with_dots_suggest_decimal_commas_aloud(opened):
    log = opened("time\tx\n30.10.2023\t7,870\n31.10.2023\t7,970\n")
    assert log["x"] == [7.87, 7.97]
    assert "--decimal point" in log.notes[0]


def test_commas_with_two_meanings_are_pointed_out(opened):
    log = opened("a;b\n2,6;1,046\n2,2;955\n")
    assert log.readings == [[2.6, 2.2], [1046, 955]]
    assert "give --decimal" in log.notes[0]


def test_an_ambiguous_comma_is_settled_by_a_later_row_or_by_the_user(opened):
    content = "t\tx\n" + "".join(f"{t}\t1,234\n" for t in range(1500))
    with pytest.raises(RecordingError, match="--decimal comma or --decimal point"):
        opened(content)
    assert opened(content, decimal=".")["x"][0] == 1234
    assert opened(content + "1500\t0,123\n")["x"][0] == 1.234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"\n \n", "no rows"),
        (b"# only a comment\n", "no rows"),
        (HEADER, "no data rows"),
        ("Date Time;Temp of logger 20024370\n", "no data rows"),
        ("some\nplain\nwords\n", "no column holds numbers"),
        (bytes(range(256)) * 8, "binary data"),
        (b"\0" * 1000, "binary data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\0\0\0\x01\x08\x06\0\0\0", "binary data"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as xlsx"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged or cut"),
        (bz2.compress(CLEAN.encode())[:30] + bytes(200), "damaged or cut"),
        ("x\n1\n" + "9" * (LONGEST_LINE + 1), "line 3 is longer than 1,000,000 characters"),
        ("1," * 10_001 + "1\n", "over 10,000 columns"),
        ("t,x\n0,12,5\n1,13,25\n2,12,75\n", "commas had split"),
        ("t,x\n0,1,013.2\n1,1,012.9\n", "commas had split"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals_name_the_file_and_the_cause(opened, content, message):
    with pytest.raises(RecordingError, match=f"log.txt: .*{message}"):
        opened(content)


def test_a_lone_dash_below_a_single_name_is_a_unit(opened):
    log = opened("ratio\n-\n5\n7\n4\n")
    assert log["ratio"] == [5, 7, 4]
    assert ["unit" in note for note in log.notes] == [True]
    assert opened("ratio\n-\n5\n-\n4\n")["ratio"] == [None, 5, None, 4]
