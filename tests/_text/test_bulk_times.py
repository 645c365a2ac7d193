from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from streamfilter._text.bulk_times import parse_in_bulk
from streamfilter._text.dates import DateOrder, parse_time

MOMENTS = [datetime(2024, 2, 28, 21) + n * timedelta(seconds=611.125) for n in range(400)]


def parse_one(text):
    return parse_time(text, DateOrder.DAY_FIRST)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%Y-%m-%dT%H:%M:%S.%f123Z",
        "%Y-%m-%d %H:%M:%S-03:30",
        "%d.%m.%Y %H:%M:%S,%f",
        "%d/%m/%Y %H.%M.%S",
        "%d/%m/%y %I:%M %p",
        "%d/%m/%y %I:%M:%S%p GMT+2",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%d%H%M%S",
        "%H:%M:%S",
        "%I:%M %p",
        "%M:%S.%f",
    ],
)
def test_a_column_equals_its_cells_to_the_bit(spelling):
    texts = [f"{moment:{spelling}}" for moment in MOMENTS]
    if not spelling.startswith("%Y"):
        texts[::3] = [text.replace(" 0", " ") for text in texts[::3]]
    assert parse_in_bulk(texts, parse_one).tolist() == list(map(parse_one, texts))


def test_odd_cells_are_left_for_a_closer_look_and_spare_the_others():
    odd = ["", "ERR", "1970-02-30 10:00", "1970-01-01 24:00", "1970-01-01 10:61", "13:00 PM"]
    times = parse_in_bulk([*odd, "1970-01-01 00:01"], parse_one)
    assert_array_equal(times, [*[np.nan] * len(odd), 60.0])


def test_a_date_is_parsed_once_for_all_its_rows():
    asked = []
    parse_in_bulk([f"{t:%d.%m.%Y %H:%M}" for t in MOMENTS], lambda text: asked.append(text) or 0.0)
    assert asked == [f"{day}.2024 00:00" for day in ("28.02", "29.02", "01.03", "02.03")]
