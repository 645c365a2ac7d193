"""Twins on a real mosquitto and the real clock, which gives each reading its time."""

import time

import numpy as np
import pytest

import streamfilter as sf
from benchmarks.mosquitto import wait_until
from tests.integration.mqtt.bridges import journalled
from tests.mqtt.home_assistant.samples import esphome

pytestmark = pytest.mark.integration


@pytest.mark.parametrize(("noise", "outliers"), [(0.5, "auto"), (0, "auto"), (0.5, "reject")])
def test_a_plug_s_lone_zero_shows(home, start, noise, outliers):
    rng = np.random.default_rng(0)
    home.announce(esphome(name="Power", stat_t="plug"))
    start("--outliers", outliers, clock=None)
    home.wait_for_twins("Power")
    for _ in range(5):
        count = len(home.states("Power", 0)) + 31
        home.send("plug", *rng.normal(80, noise, 30), 0)
        wait_until(lambda n=count: abs(float(home.states("Power", n)[-1])) < 2, "the off")


def test_a_filter_has_each_reading_s_time_of_arrival_but_not_a_backlog_s(home, start, tmp_path):
    def counted():
        return journalled(tmp_path / "state", "ESPsensordepth")

    readings, began_at = np.random.default_rng(0).normal(20, 0.3, 100).tolist(), time.time()
    home.announce(esphome(stat_t="tank"))
    bridge = start(clock=None).says("Denoising")
    home.wait_for_twins("Depth")
    for count, reading in enumerate(readings[:30], 1):
        home.send("tank", reading)
        home.states("Depth", count)
    bridge.kill()
    times = [entry.time for entry in counted()]
    moments = [began_at, *times, time.time()]
    assert moments == sorted(set(moments))
    assert [entry.estimate for entry in counted()] == sf.Filter().run(readings[:30], times).tolist()

    home.send("tank", *readings[30:])
    bridge = start(clock=None)
    wait_until(lambda: len(set(home.states("Depth", 100))) >= 100, "the backlog's states")
    bridge.kill()
    assert [entry.reading for entry in counted()] == readings[30:]
    assert {entry.time for entry in counted()} == {None}
