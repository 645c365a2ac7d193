from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from streamfilter.recordings import read

START = datetime(2023, 10, 9, 5)


def log_of(moments, spelling, header="time,x"):
    return header + "".join(f"\n{t:{spelling}},{n * n % 7}.5" for n, t in enumerate(moments))


def every(step, count, start=START):
    return [start + n * step for n in range(count)]


def seconds(recording):
    return np.concatenate([chunk.times for chunk in recording.chunks()]).tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y/%m/%d %H:%M",
        "%Y%m%d%H%M%S",
        "%d.%m.%Y %H:%M:%S",
        "%m/%d/%Y %H:%M:%S",
        "%d/%m/%y %H:%M",
        "%m/%d/%y %I:%M:%S %p",
        "%y/%m/%d %H:%M:%S",
        "%d %b %Y %H:%M",
        "%d/%m/%Y,%H.%M.%S",
        "%m/%d/%Y,%I:%M %p",
        "%H:%M:%S,%d.%m.%Y",
        "%Y%m%d,%H:%M:%S",
        "%Y-%m-%d 00:00:00,%H:%M:%S",
    ],
)
def test_even_steps_settle_every_spelling(opened, spelling):
    moments = every(timedelta(minutes=30), 100)
    log = opened(log_of(moments, spelling, "date,time,x" if "," in spelling else "time,x"))
    assert log.times == moments
    assert seconds(log.recording) == [t.replace(tzinfo=UTC).timestamp() for t in moments]
    assert (log.recording.measurements, log.notes) == (("x",), [])


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize(
    "moments",
    [
        every(timedelta(days=1), 8, datetime(2024, 3, 2)),
        every(timedelta(days=-1), 8, datetime(2024, 3, 11)),
        [datetime(2020 + n // 12, n % 12 + 1, 1) for n in range(30)],
    ],
    ids=["daily", "newest first", "monthly"],
)
def test_dates_with_no_time(opened, spelling, moments):
    assert opened(log_of(moments, spelling)).times == moments


@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M:%S", "%m/%d/%Y %H:%M:%S"])
def test_the_first_midnight_settles_the_order_however_late(opened, spelling):
    moments = every(timedelta(seconds=4), 18_000)
    log = opened(log_of(moments, spelling))
    assert (log.times[0], log.times[-1], log.notes) == (moments[0], moments[-1], [])


def test_one_day_stays_ambiguous_and_names_the_option(opened):
    content = log_of(every(timedelta(minutes=1), 5), "%m/%d/%Y %H:%M")
    assert "--dates day-first or --dates month-first" in opened(content).notes[0]
    told = opened(content, dates="month-first")
    assert (told.times[0], told.notes) == (START, [])


def test_a_few_first_days_of_months_stay_ambiguous(opened):
    moments = [datetime(2024, month, 1) for month in range(1, 7)]
    assert "--dates" in opened(log_of(moments, "%d/%m/%Y")).notes[0]


def test_a_date_against_the_given_order_names_the_option(opened):
    log = opened("time,x\n12/01/2024,1.5\n13/01/2024,2.5\n", dates="month-first")
    assert log.notes[0].endswith("when read month-first (see --dates)")


def test_rows_in_reverse_are_pointed_out(opened):
    log = opened(log_of(every(timedelta(hours=-1), 5), "%Y-%m-%d %H:%M"))
    assert "newest row comes first" in log.notes[0]


def test_offsets_make_a_change_of_clocks_even(opened):
    times = ["2023-10-29T02:59:00+02:00", "2023-10-29T02:00:00+01:00", "2023-10-29T01:01:00Z"]
    log = opened("time,x\n" + "".join(f"{time},1.5\n" for time in times))
    assert np.diff(seconds(log.recording)).tolist() == [60, 60]
    assert log.times[0].utcoffset() == timedelta(hours=2)


def test_times_of_day_run_on_past_midnight(opened):
    log = opened(log_of(every(timedelta(seconds=10), 20_000), "%H:%M:%S"))
    assert set(np.diff(log.times)) == {10}


def test_a_bad_time_is_reported_and_its_reading_kept(opened):
    log = opened("time,x\n2024-03-01,1.5\n2024-03-32,2.5\n2024-03-03,0.5\n2024-03-04,1\n")
    assert (log.times[1], log["x"][1]) == (None, 2.5)
    assert log.notes == ["line 3: time: '2024-03-32' is not a time"]


@pytest.mark.parametrize(
    ("header", "first", "step", "unit"),
    [
        ("time,x", 0, 1, 1),
        ("Time (ms),x", 0, 1, 1e-3),
        ("time,x\nmin,V", 0, 1, 60),
        ("timestamp,x", 1_700_000_000, 1, 1),
        ("timestamp,x", 1_700_000_000_000, 1, 1e-3),
        ("timestamp,x", 1_700_000_000_000_000_000, 1000, 1e-9),
        ("date,x", 45352, 1, 86400),
        ("time,x", 45352, 1 / 24, 86400),
        ("time,x", 45352, 0.01, 1),
    ],
)
def test_the_unit_of_a_numeric_time(tmp_path, header, first, step, unit):
    path = tmp_path / "log.csv"
    path.write_text(log_of(every(step, 5, first), "", header))
    assert read(path, report=print).seconds_per_unit == unit
