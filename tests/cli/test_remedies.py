"""Each remedy that the reader suggests ends its complaint, and gives the readings meant."""

import bz2
import io
from pathlib import Path

import openpyxl
import pytest


def workbook():
    book = openpyxl.Workbook()
    for sheet, x in ((book.active, 1.5), (book.create_sheet("later"), 2.5)):
        sheet.append(["x"])
        sheet.append([x])
    book.save(file := io.BytesIO())
    return file.getvalue()


UNIX_TIMES = "t,sent,x\n" + "".join(f"{n},{1_700_000_000 + 7 * n},2.5\n" for n in range(5))
TURNS = "sensor,x\n" + "a,1.5\nb,7.5\n" * 3
POINT, COMMA = ["--decimal", "point"], ["--decimal", "comma"]
# The file, what the message says, the options that follow it, and cells of the last row.
REMEDIES = [
    ("12,5\n12,7\n" * 2, "give --decimal comma", COMMA, {"column_1": "12.7"}),
    ("T: 12,5\nT: 12,7\n", "give --decimal point", POINT, {"T": "12", "T_2": "7"}),
    ("a\tb\n1,234\t5\n", "--decimal comma or", COMMA, {"a": "1.234"}),
    ("a\tb\n1,234\t5\n", "or --decimal point", POINT, {"a": "1234"}),
    ("a;b\n1.234;5,5\n", "if it is not one, give --decimal point", POINT, {"a": "1.234"}),
    ("d\ta\n30.01.2024\t1,234\n", "thousands, give --decimal point", POINT, {"a": "1234"}),
    ("a;b\n955;1,5\n1,046;2,5\n", "or give --decimal", COMMA, {"a": "1.046"}),
    ("a\n" + "5\n" * 1000 + '"1,234"\n', "see --decimal", POINT, {"a": "1234"}),
    ("a,b\n5,2,7\n6,3,8\n", "--decimal point if the extra", POINT, {"b": "3", "column_3": "8"}),
    ("1700000000\n4\n2.5\n", "give --header 0", ["--header", 0], {"column_1": "2.5"}),
    (
        "Time: 5 us, d: 1\nTime: 3 us, d: 2\n" * 6,
        "often goes back",
        ["-c", "Time"],
        {"d_denoised": None},
    ),
    (TURNS, "give --key 'sensor'", ["--key", "sensor"], {"x_denoised": "7.5"}),
    (UNIX_TIMES, "pick the others with --column", ["-c", "x"], {"sent_denoised": None}),
    ("time,id\n0,5\n1,5\n", "with --column", ["-c", "id"], {"id_denoised": "5.0"}),
    ("2000,5,7,1.5\n" * 2, "pick it with --column", ["-c", 3], {"column_3_denoised": "7.0"}),
    ("x\n5\n5\n-9999\n", "give --missing -9999", ["--missing", -9999], {"x_denoised": "5.0"}),
    ("x\n5\n1e200\n", "give --missing 1e200", ["--missing", "1e200"], {"x_denoised": "5.0"}),
    (b"x,\xe0\n5,6\n", "give --encoding", ["--encoding", "cp1251"], {"а_denoised": "6.0"}),
    (workbook(), "for 'later', give --sheet", ["--sheet", "later"], {"x": "2.5"}),
]


@pytest.mark.parametrize(
    ("content", "words", "options", "last"), REMEDIES, ids=range(len(REMEDIES))
)
def test_an_option_that_is_suggested_works(command, content, words, options, last):
    Path("log").write_bytes(content.encode() if isinstance(content, str) else content)
    assert words in command("denoise", "log").err
    result = command("denoise", "log", *options)
    assert words not in result.err
    assert {name: result.rows[-1].get(name) for name in last} == last


@pytest.mark.parametrize(("order", "day"), [("day-first", "02-01"), ("month-first", "01-02")])
def test_either_order_of_dates_that_is_suggested_works(command, order, day):
    Path("log").write_text("date,x\n01/02/2024,5\n")
    assert f"--dates {order}" in command("denoise", "log").err
    result = command("denoise", "log", "--dates", order)
    assert f"2024-{day}" in result.err
    assert "warning" not in result.err


@pytest.mark.parametrize(
    ("before", "words", "after", "readings"),
    [
        ("x\n-\n5\n6\n", "write NaN", "x\nNaN\n5\n6\n", ["NaN", "5", "6"]),
        ("t,x\n0,1,5\n1,2,5\n", "with semicolons", "t;x\n0;1,5\n1;2,5\n", ["1.5", "2.5"]),
        ("x,5,3,8,1,9,4\n", "transpose", "x\n5\n3\n8\n1\n9\n4\n", list("538194")),
    ],
)
def test_a_change_to_the_file_that_is_suggested_works(command, before, words, after, readings):
    Path("before").write_text(before)
    Path("after").write_text(after)
    assert words in command("denoise", "before").err
    result = command("denoise", "after")
    assert [row["x"] for row in result.rows] == readings
    assert "warning" not in result.err


def test_a_column_of_digits_that_is_left_as_text_is_pointed_out(command):
    Path("log").write_text("p,x\n120/80,5\n118/79,6\n125/82,5\n")
    assert "p is left as text, since '125/82' is not a number" in command("denoise", "log").err


def test_a_damaged_bzip2_file_gets_one_line(command):
    packed = bz2.compress(TURNS.encode())
    Path("log").write_bytes(packed[:20] + bytes(10) + packed[30:])
    assert "log: the compressed data is damaged" in command("denoise", "log").error
