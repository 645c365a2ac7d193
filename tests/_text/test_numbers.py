import math

import numpy as np
import pytest

from streamfilter._text.numbers import NumberFormat, parse_number


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("4.089630500E-2", 0.040896305),
        ("+.5", 0.5),
        (" 7 ", 7.0),
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1,5e-3", 0.0015),
        ("1.5D+02", 150.0),
        ("1.234", 1.234),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1.234.567", 1234567.0),
        ("1\u202f234,5", 1234.5),
        ("1’234.5", 1234.5),
        ("−3.5", -3.5),
        ("(3.5)", -3.5),
        ("3.5-", -3.5),
        ("１２．５", 12.5),
    ],
)
def test_numbers_as_people_write_them(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "NaN", "NAN", "n/a", "#N/A", "-", "-inf", "1e999", "null"])
def test_missing_readings(text):
    assert math.isnan(parse_number(text))


@pytest.mark.parametrize("text", ["1_000", "10²", "½", "0x1F", "1.2.3", "1,23,4", "12 5", "<0.5"])
def test_what_only_resembles_a_number_is_refused(text):
    with pytest.raises(ValueError, match="is not a number"):
        parse_number(text)


def test_three_digits_after_a_mark_depend_on_the_decimal_mark():
    assert [parse_number("1,234", mark) for mark in ".,"] == [1234.0, 1.234]
    assert [parse_number("1.234", mark) for mark in ".,"] == [1.234, 1234.0]
    with pytest.raises(ValueError, match="decimal comma or a thousands comma"):
        parse_number("1,234")


@pytest.mark.parametrize("decimal", [None, ".", ","])
def test_a_column_reads_as_its_cells_do(decimal):
    rng = np.random.default_rng(0)
    for _ in range(1500):
        cells = ["".join(rng.choice(list("0112,.-e\n"), rng.integers(6))).strip() for _ in range(2)]
        numbers, _, faults = NumberFormat(decimal).parse(cells)
        for row, cell in enumerate(cells):
            if row in faults:
                with pytest.raises(ValueError, match=r"not a number|comma"):
                    parse_number(cell, decimal)
            else:
                np.testing.assert_equal(numbers[row], parse_number(cell, decimal))
