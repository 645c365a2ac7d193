import csv
import io

import numpy as np
import pytest

from streamfilter.recordings.writing import as_text, csv_line, csv_lines, number_fields, text_fields


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "＝1", "--1"])
def test_formulas_stay_text(cell):
    assert as_text(cell) == "'" + cell


@pytest.mark.parametrize("cell", ["-1.5", "+3e-2", "-", "--", "a=b", "Küche", ""])
def test_numbers_and_plain_text_are_untouched(cell):
    assert as_text(cell) == cell


def test_control_codes_are_spelled_out():
    assert as_text("\x1b[2J\x9b\r") == r"\x1b[2J\x9b\r"


def test_whole_columns_are_written_as_single_rows_are_and_read_back():
    rng = np.random.default_rng(0)
    alphabet = list('1.e-+=a ,;"\n\x1b')
    for _ in range(3000):
        cells = ["".join(rng.choice(alphabet, rng.integers(5))) for _ in range(2)]
        text = csv_lines([text_fields(cells), ["x", "y"]])
        assert text == csv_line([cells[0], "x"]) + csv_line([cells[1], "y"])
        assert [row[0] for row in csv.reader(io.StringIO(text))] == list(map(as_text, cells))


def test_numbers_read_back_exactly():
    assert number_fields(np.array([0.1 + 0.2, np.nan, -1e-9])) == [
        "0.30000000000000004",
        "",
        "-1e-09",
    ]
