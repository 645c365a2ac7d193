"""On a real mosquitto, one bad message never stops the good sensors' twins."""

import random

import pytest

import streamfilter as sf
from benchmarks.mosquitto import HOST, wait_until
from streamfilter.mqtt import Bridge, Broker, Ledger, Route
from tests.integration.mqtt.bridges import deliver
from tests.mqtt.home_assistant.samples import esphome
from tests.mqtt.oddities import odd_announcement, odd_reading

pytestmark = pytest.mark.integration


@pytest.mark.parametrize("seed", range(2))
def test_a_good_twin_goes_on_among_odd_messages_and_restarts(home, start, seed):
    rng, readings = random.Random(seed), []
    halved = esphome(name="Halved", uniq_id="x\ud800", stat_t="halved")[1]
    home.announce(esphome(name="Good"), ("homeassistant/sensor/halved/config", halved))
    home.send("halved", 1, retain=True)
    for ending in ("kill", "stop", "stop"):
        bridge = start("--window", "16").says("Denoising")
        wait_until(lambda: {"Good", "Halved"} <= home.twins.keys(), "the twins")
        for _ in range(40):
            for odd in (odd_announcement, odd_reading, odd_reading, odd_reading):
                home.send(*odd(rng), retain=rng.random() < 0.5)
            readings.append(rng.gauss(20, 1))
            home.send("tank/sensor/depth/state", readings[-1])
        expected = list(map(repr, sf.Filter(window=16).run(readings).tolist()))
        wait_until(lambda last=expected[-1]: home.states("Good", 1)[-1] == last, "the last state")
        getattr(bridge, ending)()
        assert list(dict.fromkeys(home.states("Good", 1))) == list(dict.fromkeys(expected))
        assert "skipped a message on 'odd/" in bridge.said
        assert "has a bug" not in bridge.said
    assert home.states("Halved", 1)[0] == "1.0"


def test_a_message_that_meets_a_bug_is_skipped(broker, caplog):
    class Faulty(Route):
        def read_all(self, topic, *arguments):
            if topic == "s/bad":
                raise KeyError("oops")
            return super().read_all(topic, *arguments)

    answers = broker.listen("denoised/#")
    deliver(broker.client("sensor"), [("s/bad", "1"), ("s/good", "2")], retain=True)
    with Ledger() as ledger:
        bridge = Bridge(Faulty("s/+"), ledger, Broker(HOST, broker.port))
        bridge.run(lambda: bridge.tally.total() == 2)
    wait_until(lambda: answers, "the answer")
    assert answers == [("denoised/s/good", b"2.0")]
    assert "on 's/bad': streamfilter has a bug, and failed with \"KeyError('oops')\"" in caplog.text
