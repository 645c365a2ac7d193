"""Minutes are not hours, and a count is not seconds."""

import numpy as np
import pytest

NOISY = np.random.default_rng(0).normal(20, 1, 2000).round(2).tolist()


def table(header, firsts):
    return header + "".join(f"{first},{x}\n" for first, x in zip(firsts, NOISY, strict=False))


def clocks(*span):
    return [f"{count // 60:02}:{count % 60:02}" for count in range(*span)]


def steps(log):
    times = np.concatenate([chunk.times for chunk in log.recording.chunks()])
    return set(np.diff(times * log.recording.seconds_per_unit).round(9).tolist())


@pytest.mark.parametrize(
    ("header", "cells", "step"),
    [
        ("Time (mm:ss),x\n", clocks(0, 600, 15), 15),
        ("Time,x\nmin:sec,V\n", clocks(300, 600, 15), 15),
        ("Time (hh:mm),x\n", clocks(0, 3000, 30), 1800),
        ("Time,x\n", clocks(0, 2400, 60), 60),
        ("Time,x\n", clocks(0, 1500), 1),  # The first field passes 23 only after 1,000 rows.
        ("Time,x\n", [*clocks(3580, 3600, 5), "1:00:00", "1:00:05"], 5),
        ("Time,x\n", [f"{c}.5" for c in (*clocks(3590, 3600), *clocks(0, 9))], 1),
        ("Time,x\n", clocks(600, 800, 5), 300),
        ("Time,x\n", clocks(0, 1441, 15), 900),
        ("Time,x\n", clocks(0, 720, 60), 3600),
        ("Time,x\n", clocks(1400, 1440, 10) + clocks(0, 60, 10), 600),
    ],
)
def test_a_clock_that_is_clear_gets_no_warning(opened, header, cells, step):
    log = opened(table(header, cells))
    assert (steps(log), log.notes) == ({step}, [])


@pytest.mark.parametrize(
    ("name", "span", "guess"),
    [("Time", (0, 120, 2), 1), ("Time", (0, 600, 30), 60), ("Elapsed", (300, 600, 10), 1)],
)
def test_an_ambiguous_clock_names_its_option(opened, name, span, guess):
    content = table(f"{name},x\n", clocks(*span))
    log = opened(content)
    assert steps(log) == {guess * span[2]}
    assert ["--clock mm:ss" in note for note in log.notes] == [True]
    for form, unit in (("mm:ss", 1), ("hh:mm", 60)):
        told = opened(content, clock=form)
        assert (steps(told), told.notes) == ({unit * span[2]}, [])


def test_a_pace_is_not_the_time(opened):
    rows = (f"{t / 2},5:{10 + 17 * t % 40}" for t in range(30))
    assert opened(table("t,pace,x\n", rows)).recording.time == "t"


@pytest.mark.parametrize(
    ("preamble", "step"),
    [
        ("Sample rate: 250 Hz\n", 0.004),
        ("# Sampling frequency (kHz) = 2\n", 0.0005),
        ('# {"fs": 50, "gain": 2}\n', 0.02),
        ("Logging interval,10 min\n", 600),
        ("Sample Interval,2e-3\n", 0.002),
        ("DataRate,Markers\n40,1\n", 0.025),
    ],
)
@pytest.mark.parametrize("period", [4, 16, 1000])
def test_a_stated_rate_times_the_rows(opened, preamble, step, period):
    log = opened(table(preamble + "seq,x\n", (n % period for n in range(40))))
    assert (steps(log), log.recording.measurements, log.notes) == ({step}, ("x",), [])


def test_lost_frames_leave_a_gap(opened):
    assert steps(opened(table("fps=10\nFrame,x\n", [1, 2, 3, 7, 8]))) == {0.1, 0.4}


@pytest.mark.parametrize("preamble", ["", "Heart rate,60\nBaud rate,9600\nInterval,5\n"])
@pytest.mark.parametrize("stride", [1, 4])
def test_a_counter_that_wraps_is_no_time_and_no_reading(opened, preamble, stride):
    log = opened(table(preamble + "packet,x\n", ((240 + stride * n) % 256 for n in range(40))))
    assert (next(log.recording.chunks()).times, log.recording.measurements) == (None, ("x",))


@pytest.mark.parametrize("header", ["Sample rate,5\nFrame,Time,x\n", ""])
def test_a_real_time_comes_before_a_counter_and_a_rate(opened, header):
    rows = (f"{n + 1},{n / 50},{NOISY[-n]}" for n in range(30))
    assert steps(opened(table(header.replace("x", "x,y"), rows))) == {0.02}


@pytest.mark.parametrize("preamble", ["Markers\n200\n", "FREQUENCY,200\n"])
def test_a_doubtful_rate_names_its_option(opened, preamble):
    content = table(preamble + "Frame,x\n", range(1, 30))
    log, told = opened(content), opened(content, sample_rate=50)
    assert (steps(log), "--sample-rate" in log.notes[0]) == ({0.005}, True)
    assert (steps(told), told.notes) == ({0.02}, [])


@pytest.mark.parametrize("options", [{"sample_rate": 0}, {"clock": "ss"}])
def test_bad_options_are_refused(opened, options):
    with pytest.raises(ValueError, match=r"sample rate must|clock must"):
        opened("x\n1\n", **options)
