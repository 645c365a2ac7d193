import math
from datetime import datetime

import pytest

from streamfilter._text.dates import DateOrder, parse_datetime, parse_time


@pytest.mark.parametrize(
    ("text", "iso"),
    [
        ("2024-01-31T13:05:09.25", "2024-01-31T13:05:09.25"),
        ("2024-01-31 13:05:09,25", "2024-01-31T13:05:09.25"),
        ("2024-01-31 13:05:09:250", "2024-01-31T13:05:09.25"),
        ("2024-01-31 13:05:09 UTC", "2024-01-31T13:05:09Z"),
        ("2024-01-31 13:05:09 -0800", "2024-01-31T13:05:09-08:00"),
        ("2024-01-31 13:05:09+01", "2024-01-31T13:05:09+01:00"),
        ("2024-01-31 13:05:09 CET", "2024-01-31T13:05:09"),
        ("2024-01-31_13-05-09", "2024-01-31T13:05:09"),
        ("2024-01-31 24:00:00", "2024-02-01T00:00"),
        ("2024/1/31 3:05", "2024-01-31T03:05"),
        ("20240131T130509Z", "2024-01-31T13:05:09Z"),
        ("20240131_130509", "2024-01-31T13:05:09"),
        ("31.01.2024, 13.05.09", "2024-01-31T13:05:09"),
        ("1/31/2024 12:05:09 AM", "2024-01-31T00:05:09"),
        ("1/31/2024 12:05 p.m.", "2024-01-31T12:05"),
        ("31-Jan-24 13:05", "2024-01-31T13:05"),
        ("January 31, 2024 at 1:05PM", "2024-01-31T13:05"),
        ("Wed Jan 31 13:05:09 2024", "2024-01-31T13:05:09"),
        ("Wed, 31 Jan 2024 13:05:09 GMT", "2024-01-31T13:05:09Z"),
        ("2024年1月31日 13:05", "2024-01-31T13:05"),
    ],
)
def test_dates_as_loggers_write_them(text, iso):
    assert parse_datetime(text) == datetime.fromisoformat(iso)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("13:05", 47100),
        ("12:00:01 AM", 1),
        ("36:00:05", 129605),
        ("12:30.5", 750.5),
        ("1 days 00:00:02.5", 86402.5),
        ("1970-01-01T01:00:00+01:00", 0),
        ("1,5", 1.5),
    ],
)
def test_times_in_seconds(text, seconds):
    assert parse_time(text) == seconds


def test_a_missing_time_is_nan():
    assert math.isnan(parse_time(" "))


def test_an_ambiguous_date_needs_an_order():
    days = [parse_datetime("01/02/03", order).date().isoformat() for order in DateOrder]
    assert days == ["2003-02-01", "2003-01-02", "2001-02-03"]
    with pytest.raises(ValueError, match="ambiguous"):
        parse_time("01/02/2024")


@pytest.mark.parametrize(
    "text", ["soon", "2024-02-30", "2024-01-31 25:00", "1.2.3", "May 5", "room 12 floor 3", "13:99"]
)
def test_other_text_is_refused(text):
    with pytest.raises(ValueError, match="is not a time"):
        parse_time(text)


def test_a_clock_with_a_zone_is_no_date_with_no_warning_from_a_library(recwarn):
    with pytest.raises(ValueError, match="is not a time"):
        parse_datetime("09:3EST")
    assert not recwarn
