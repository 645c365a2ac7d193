"""Readings of different kinds never share a filter, and other records feed none."""

import re

import numpy as np
import pytest

from streamfilter.recordings.denoising import sensor_rows

X = [20.5 + n % 7 for n in range(30)]
Y = [900.5 + n % 5 for n in range(30)]


def rows(template):
    return "".join(template.format(t=10 * n, x=X[n], y=Y[n]) + "\n" for n in range(30))


def fed(log):
    """Return what each filter is given, by sensor and column."""
    found = {}
    for chunk in log.recording.chunks():
        for sensor, own in sensor_rows(log.recording, chunk).items():
            for name in log.recording.measurements:
                if (present := chunk.present(name, own)) is not None:
                    found.setdefault((sensor, name), []).extend(chunk.numbers[name][present])
    return found


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("time,type,v\n" + rows("{t},a,{x}\n{t},b,{y}"), ("v", "v")),
        ("time,parameter,v\n" + rows("{t},a,{x}") + rows("{t},b,{y}"), ("v", "v")),
        ("time,event,u,v\n" + rows("{t},a,{x},\n{t},b,,{y}"), ("u", "v")),
        (rows("a,{t},{x}\nb,{t},{y}"), ("column_3", "column_3")),
        (rows('{{"type": "a", "v": {x}}}\n{{"type": "b", "v": {y}}}'), ("v", "v")),
    ],
)
def test_each_kind_has_its_own_filter(opened, content, columns):
    log = opened(content)
    assert (fed(log), log.notes) == ({("a", columns[0]): X, ("b", columns[1]): Y}, [])


DIARY = (
    "time,Record Type,level,dose\n,limit,240,\n,limit,55,\n"
    + rows("{t},sensor,{x},")
    + "17,check,99,\n33,meal,,4\n250,meal,,6\n"
)


def test_settings_and_events_are_passed_through(opened):
    log = opened(DIARY)
    assert (fed(log), len(log.rows), log["dose"][-1]) == ({("sensor", "level"): X}, 35, 6)
    assert "'limit, check, meal' are passed through" in log.notes[0]


def test_events_are_denoised_if_asked_for(opened):
    assert fed(opened(DIARY, columns="dose")) == {("meal", "dose"): [4, 6]}
    assert fed(opened(DIARY, key="Record Type"))["check", "level"] == [99]


def test_a_rare_but_regular_kind_is_a_signal_however_late(opened):
    fast = "".join(f"{t},0,{t % 7}.5\n" for t in range(1500))
    found = fed(opened("time,Record Type,v\n" + fast + rows("{t},1,{y}")))
    assert (len(found["0", "v"]), found["1", "v"]) == (1500, Y)


def test_phases_of_one_signal_share_a_filter(opened):
    log = opened("time,activity_type,v\n" + rows("{t},walk,{x}") + rows("1{t:03},run,{x}"))
    assert (fed(log), log.notes) == ({(None, "v"): X + X}, [])


def test_a_column_that_one_phase_adds_does_not_split_the_others(opened):
    log = opened("time,precip_type,v,mm\n" + rows("{t},dry,{x},") + rows("1{t:03},rain,{x},2.5"))
    assert fed(log)[None, "v"] == X + X


@pytest.mark.parametrize("key", [None, "device"])
def test_sensors_within_kinds_are_pointed_out(opened, key):
    content = "time,device,type,v\n" + rows("{t},p,a,{x}\n{t},q,a,{x}\n{t},p,b,{y}")
    assert "share a filter" in opened(content, key=key).notes[0]


def test_codes_flags_and_likelihoods_are_not_measurements(opened):
    body = "".join(f"{n},{X[n]},{n % 3},0.9{n},{n // 9 % 2},0.0,{n % 4},0\n" for n in range(30))
    content = "time,x,qc_flag,likelihood,door,DI1,air quality,rain\n" + body
    assert opened(content).recording.measurements == ("x", "air quality", "rain")
    assert opened(content, columns="door").recording.measurements == ("door",)


def test_a_count_of_rare_events_is_no_flag(opened):
    body = "".join(f"{n},{n % 7}.5,{n % 2 + (n == 1401)}\n" for n in range(1500))
    assert opened("time,x,clicks\n" + body).recording.measurements == ("x", "clicks")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Body\ntime,weight\n", "\nSteps\ntime,steps\n"),
        ("time,a\n", "time,b\n"),
        ("[Left]\ntime,v\n", "[Right]\ntime,v\n"),
    ],
)
@pytest.mark.parametrize("repeats", [(1, 1), (1, 3), (50, 1)])
def test_each_table_of_a_file_is_read_apart(opened, first, second, repeats):
    content = first + rows("{t},{x}") * repeats[0] + second + rows("{t},{y}") * repeats[1]
    log = opened(content)
    (note,) = log.notes
    other = opened(content, header=int(re.search(r"give --header (\d+)", note)[1]))
    assert sorted(log.readings + other.readings) == [X * repeats[0], Y * repeats[1]]


@pytest.mark.parametrize("line", ["Clock,time", "Restarted\ntime,v", "time,v,note"])
def test_a_remark_or_a_restart_does_not_end_the_table(opened, line):
    log = opened("time,v\n" + rows("{t},{x}") + line + "\n" + rows("{t},{x}"))
    np.testing.assert_array_equal([x for x in log["v"] if x is not None], X + X)
