"""A reading that the filter holds is published once its sensor has fallen silent."""

import json
from contextlib import suppress

import numpy as np
import pytest

import streamfilter as sf
from streamfilter.mqtt import HomeAssistant, Ledger, clock
from streamfilter.mqtt.connection import Message
from streamfilter.mqtt.deduplication import Deduplicator
from streamfilter.mqtt.home_assistant.handler import TwinHandler
from tests.mqtt.home_assistant.samples import esphome
from tests.mqtt.lines import QuietLine

RUNNING = np.random.default_rng(0).normal(80, 0.5, 60).round(1).tolist()


class Plug:
    """One sensor and its twin, with a clock of their own."""

    def __init__(self, monkeypatch, ledger=None, outliers="reject", **config):
        self.now, self.line, self.shown = 0.0, QuietLine(), []
        monkeypatch.setattr(clock, "now", lambda: self.now)
        self.ledger = ledger or Ledger(open_bank=lambda: sf.FilterBank(outliers=outliers))
        self.handler = TwinHandler(HomeAssistant(), self.ledger, Deduplicator(self.ledger))
        self.announce(**config)

    def announce(self, **config):
        topic, config = esphome(stat_t="plug", **config)
        self.handler.answer(Message(topic, json.dumps(config).encode(), is_retained=True))
        self.wait(0)

    def send(self, *readings, every=10, **delivery):
        for reading in readings:
            self.wait(every)
            message = Message("plug", str(reading).encode(), arrived_at=self.now, **delivery)
            self._show(self.handler.answer(message))
        return self.shown[-1]

    def wait(self, seconds):
        """Return the states that are published in a silence."""
        self.now += seconds
        return self._show(self.handler.poll(self.line))

    def _show(self, publications):
        texts = [p.payload for p in publications if p.topic.endswith("/state") and p.payload]
        states = [None if text == "None" else float(text) for text in texts]
        self.shown += states
        return states


@pytest.fixture
def plug(monkeypatch):
    return Plug(monkeypatch)


@pytest.mark.parametrize("every", [0.5, 10, 600])
def test_the_silence_must_be_far_longer_than_this_sensor_s_usual_wait(plug, every):
    assert plug.send(*RUNNING, 0, every=every) > 70
    assert plug.wait(4 * every) == []
    assert plug.wait(2 * every) == [0]
    assert plug.wait(100 * every) == []


@pytest.mark.parametrize("outliers", ["auto", "keep", "reject"])
@pytest.mark.parametrize("spell", [RUNNING[:30], [80] * 30, RUNNING[:3], [80]])
def test_every_off_shows(monkeypatch, outliers, spell):
    plug = Plug(monkeypatch, outliers=outliers)
    for _ in range(20):
        plug.send(*spell, 0)
        plug.wait(60)
        assert abs(plug.shown[-1]) < 2
        plug.wait(900)


def test_a_spike_that_the_next_reading_belies_is_never_shown(plug):
    plug.send(*RUNNING, 0, 80)
    assert plug.wait(1000) == []
    assert min(plug.shown) > 70


def test_silence_after_ordinary_noise_changes_nothing(plug):
    plug.send(*RUNNING, 80.6)
    assert plug.wait(1000) == []


def test_a_radio_s_repeats_are_not_the_usual_wait(plug):
    for reading in RUNNING:
        plug.send(reading, every=60)
        plug.send(reading, reading, every=0.01)
    plug.send(0, every=60)
    assert plug.wait(240) == []
    assert plug.wait(120) == [0]


def test_a_pause_in_a_quick_burst_is_no_silence(plug):
    plug.send(*RUNNING, 0, every=0.001)
    assert plug.wait(0.5) == []


def test_a_twin_does_not_spring_back_when_the_off_is_sent_again(plug):
    plug.send(*RUNNING, 0, qos=1)
    assert plug.wait(60) == [0]
    assert plug.send(0, qos=1, is_duplicate=True) == 0
    assert abs(plug.send(0)) < 1
    assert abs(plug.send(0.3)) < 1


def test_an_unknown_source_stays_unknown(plug):
    assert plug.send(*RUNNING, 0, "unavailable") is None
    assert plug.wait(1000) == []


@pytest.mark.parametrize(("expire_after", "states"), [("30", []), (900, [0]), ("soon", [0])])
def test_an_expired_twin_is_not_revived(monkeypatch, expire_after, states):
    plug = Plug(monkeypatch, exp_aft=expire_after)
    plug.send(*RUNNING, 0)
    assert plug.wait(60) == states


def test_a_reading_in_the_old_unit_is_not_shown(plug):
    plug.send(*RUNNING, 0)
    plug.announce(unit_of_meas="kW")
    assert plug.wait(1000) == []
    assert not any("ESPsensordepth" in name for name in plug.ledger.metadata)


def test_an_angle_that_crosses_north_is_not_held(monkeypatch):
    plug = Plug(monkeypatch, unit_of_meas="°")
    plug.send(*((np.array(RUNNING) - 79.7) % 360), 359.9)
    assert plug.wait(1000) == []


def test_a_message_that_is_still_waiting_may_belie_the_reading(plug):
    plug.send(*RUNNING, 0)
    plug.line.is_caught_up = False
    assert plug.wait(1000) == []


def test_a_backlog_has_no_times_and_sets_no_pace(plug):
    plug.send(*RUNNING)
    assert plug.ledger.bank["ESPsensordepth"].last_time == 600
    plug.send(*RUNNING, 0, every=0.001, is_backlog=True)
    assert np.isnan(plug.ledger.bank["ESPsensordepth"].last_time)
    assert plug.wait(40) == []
    assert plug.wait(20) == [0]


def test_the_silence_starts_again_after_a_crash(monkeypatch, tmp_path):
    sf.FilterBank(outliers="reject").save(tmp_path / "state")
    with suppress(InterruptedError), Ledger(tmp_path / "state") as ledger:
        Plug(monkeypatch, ledger).send(*RUNNING, 0)
        ledger.commit()
        raise InterruptedError
    with Ledger(tmp_path / "state") as ledger:
        plug = Plug(monkeypatch, ledger)
        plug.now = 5000
        plug.handler.on_connect()
        assert plug.wait(40) == []
        assert plug.wait(20) == [0]
