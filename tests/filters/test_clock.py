import math

import numpy as np
import pytest

from streamfilter.filters.clock import Clock, tick


def missed_steps(times):
    clock = Clock.zeros()[0]
    return [tick(clock, time) for time in times]


@pytest.mark.parametrize("unit", [1e-6, 1.0, 3600.0])
def test_gap_is_counted_in_usual_steps(unit):
    missed = missed_steps(unit * np.array([0, 1, 2, 3, 104, 105]))
    assert missed == pytest.approx([0, 0, 0, 0, 100, 0])


def test_slower_pace_soon_stops_being_a_gap():
    assert missed_steps([0, 1, 2, 62, 122, 182, 242, 302])[5:] == [0, 0, 0]


def test_clock_that_is_set_back_or_absent_makes_no_gap():
    assert not any(missed_steps([1000, 1001, 1002, 0, 1, 2, *[math.nan] * 20, 23, 24]))


def test_stray_early_time_makes_no_gap():
    assert not any(missed_steps([1e9, 1e9 + 1, 1e9 + 2, 0, 1e9 + 4, 1e9 + 5]))


@pytest.mark.parametrize("size", [4, 32])
def test_readings_that_come_in_bursts_soon_stop_making_gaps(size):
    times = np.repeat(np.arange(60.0), size) + np.tile(np.arange(size) * 1e-4, 60)
    assert not any(missed_steps(times)[3 * size :])
