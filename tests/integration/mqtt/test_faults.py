"""Brokers and settings that could make the bridge miscount, stall or fail in silence."""

import json
import re
import time

import numpy as np
import pytest

import streamfilter as sf
from benchmarks.mosquitto import HOST, PATIENCE_SECONDS, wait_until
from streamfilter.mqtt import health
from tests.integration.mqtt.bridges import deliver, numbers_on, wait_for_topic

pytestmark = pytest.mark.integration

READINGS = np.random.default_rng(0).normal(20, 0.3, 30_000).round(2).tolist()


def on(topic, readings):
    return [(topic, str(reading)) for reading in readings]


def after(readings):
    """Return the saved form of a filter that has counted each reading once."""
    alone = sf.Filter()
    alone.run(readings)
    return alone.to_bytes()


@pytest.mark.mosquitto("max_inflight_messages 0")
def test_kills_in_a_backlog_longer_than_the_receipts_repeat_nothing(broker, launch, tmp_path):
    launch(broker, "s/+").ready().stop()
    answers = broker.listen("denoised/#")
    deliver(broker.client("sensor"), [*on("s/a", READINGS), ("s/end", "1")])
    for count in (1, 24_000):
        bridge = launch(broker, "s/+")
        wait_until(lambda count=count: len(answers) >= count, "some estimates")
        bridge.kill()
    bridge = launch(broker, "s/+").ready()
    deliver(broker.client("other"), [("s/last", "1")])
    wait_until(lambda: answers[-1][0] == "denoised/s/last", "the last estimate")
    bridge.stop()
    assert sf.load(tmp_path / "state")["s/a"].to_bytes() == after(READINGS)
    assert set(numbers_on(answers, "denoised/s/a")) == set(sf.Filter().run(READINGS).tolist())


@pytest.mark.mosquitto("allow_duplicate_messages true")
@pytest.mark.parametrize("patterns", ["s/# s/+", "s/+ +/a +/end", "s/a s/+"])
def test_overlapping_patterns_count_once(broker, launch, tmp_path, patterns):
    answers = broker.listen("denoised/#")
    bridge = launch(broker, *patterns.split()).ready()
    deliver(broker.client("sensor"), [*on("s/a", READINGS[:50]), ("x/y", "1"), ("s/end", "1")])
    wait_for_topic(answers, "denoised/s/end")
    bridge.stop()
    assert numbers_on(answers, "denoised/s/a") == sf.Filter().run(READINGS[:50]).tolist()
    assert sorted(sf.load(tmp_path / "state")) == ["s/a", "s/end"]


def test_a_new_pattern_keeps_the_backlog(broker, launch):
    answers, sensor = broker.listen("denoised/#"), broker.client("sensor")
    launch(broker, "a").ready().kill()
    deliver(sensor, on("a", READINGS[:50]))
    launch(broker, "a", "b").ready()
    deliver(sensor, [("b", "1")])
    wait_for_topic(answers, "denoised/b")
    assert numbers_on(answers, "denoised/a") == sf.Filter().run(READINGS[:50]).tolist()


@pytest.mark.mosquitto("max_queued_messages 100")
def test_a_dropped_pattern_no_longer_fills_the_queue(broker, launch):
    answers, sensor = broker.listen("denoised/#"), broker.client("sensor")
    launch(broker, "a", "old/#", "--client-id", "fixed").ready().stop()
    launch(broker, "a", "--client-id", "fixed").ready().stop()
    deliver(sensor, [*on("old/x", READINGS[:300]), *on("a", READINGS[:50])])
    launch(broker, "a", "end", "--client-id", "fixed").ready()
    deliver(sensor, [("end", "1")])
    wait_for_topic(answers, "denoised/end")
    assert len(numbers_on(answers, "denoised/a")) == 50


def test_a_state_whose_session_is_gone_says_so(broker, launch):
    answers = broker.listen("denoised/#")
    bridge = launch(broker, "a", "--client-id", "first").ready()
    deliver(broker.client("sensor"), [("a", "1")])
    wait_for_topic(answers, "denoised/a")
    assert "warning" not in bridge.stop().said
    said = launch(broker, "a", "--client-id", "second").ready().said
    assert "saved with the client id first" in said
    assert "has kept no session for second" in said


def test_two_bridges_with_one_id_back_off_and_name_the_cause(broker, launch):
    bridges = [launch(broker, "a", state=None).ready() for _ in range(2)]
    for bridge in bridges:
        bridge.says("another bridge has the same client id")
    waits = re.findall(r"--client-id; trying again in (\S+) s", bridges[0].says("in 4 s").said)
    assert waits[:2] == ["2", "4"]


# Each is within the broker's limits as a reading, and beyond them with the prefix.
TOO_DEEP, TOO_LARGE = "s" + "/x" * 200, "s/" + "x" * 290


@pytest.mark.mosquitto("max_packet_size 305")
def test_an_answer_that_is_too_large_is_dropped(broker, launch):
    check_that_the_rest_get_through(broker, launch, TOO_LARGE)


def test_an_answer_that_is_too_deep_is_dropped(broker, launch):
    check_that_the_rest_get_through(broker, launch, TOO_DEEP)


def check_that_the_rest_get_through(broker, launch, refused_topic):
    answers, sensor = broker.listen("denoised/#"), broker.client("sensor")
    bridge = launch(broker, "s/#").ready()
    good, refused = on("s/a", READINGS[:40]), on(refused_topic, [1.5, 1.5])
    deliver(sensor, [*good[:20], *refused, *good[20:], *refused, ("s/end", "1")])
    wait_for_topic(answers, "denoised/s/end")
    bridge.says("dropped an answer").stop()
    estimates = dict.fromkeys(numbers_on(answers, "denoised/s/a"))
    assert list(estimates) == list(dict.fromkeys(sf.Filter().run(READINGS[:40]).tolist()))
    assert bridge.said.count("dropped an answer") == 1
    assert "45 counted" in bridge.said
    assert "same client id" not in bridge.said


def test_a_refused_answer_at_qos_0_stops_costing_the_connection(broker, launch):
    answers, sensor = broker.listen("denoised/#"), broker.client("sensor")
    bridge = launch(broker, "s/#").ready()

    def has_given_up():
        sensor.publish(TOO_DEEP, "1.5", qos=0)
        time.sleep(0.1)
        return "dropped an answer" in bridge.said

    wait_until(has_given_up, "the warning")
    losses = bridge.said.count("warning: lost")
    wait_until(lambda: bridge.said.count("Reading") > losses, "the connection")
    sensor.publish(TOO_DEEP, "1.5", qos=0)
    sensor.publish("s/a", "2.5", qos=0)
    wait_for_topic(answers, "denoised/s/a")
    assert bridge.stop().said.count("warning: lost") == losses


@pytest.fixture
def strict_broker(make_broker, tmp_path):
    """Anyone may publish readings. The bridge may read `open/#`, and answer only `open/a`."""
    rules = ["topic #", "user bridge", "topic read open/#", "topic denoised/open/a"]
    (tmp_path / "rules").write_text("\n".join(rules) + "\n")
    with make_broker(tmp_path, "allow_anonymous true", f"acl_file {tmp_path / 'rules'}") as running:
        yield running


def test_denied_answers_and_denied_readings_are_reported(strict_broker, launch):
    bridge = launch(strict_broker, "open/+", "closed/+", "--username", "bridge").ready()
    deliver(strict_broker.client("sensor"), [("closed/a", "1"), ("open/a", "1"), ("open/b", "1")])
    said = bridge.says("answers on 'denoised/open/b' are not getting through").stop().said
    assert "nothing has matched 'closed/+'" in said
    assert said.count("warning") == 2


def test_a_silent_pattern_is_reported_while_the_bridge_runs(broker, caplog, monkeypatch):
    monkeypatch.setattr(health, "SILENCE_SECONDS", 0.0)
    caplog.set_level("INFO", "streamfilter.mqtt")
    sensor, deadline = broker.client("sensor"), time.monotonic() + PATIENCE_SECONDS

    def is_done():
        if "nothing has matched 'a/+'" in caplog.text:
            sensor.publish("a/b", "1")
        return "A first message" in caplog.text or time.monotonic() > deadline

    with sf.mqtt.Ledger() as ledger:
        sf.mqtt.Bridge(sf.mqtt.Route("a/+"), ledger, sf.mqtt.Broker(HOST, broker.port)).run(is_done)
    assert caplog.text.count("nothing has matched") == 1
    assert "A first message has now matched 'a/+'" in caplog.text


def test_fields_and_devices_that_share_a_topic_survive_a_kill(broker, launch, tmp_path):
    def event(n, heat, power):
        return {"model": "Acurite", "id": n % 2, "heat": heat, "ENERGY": {"Power": [None, power]}}

    flags = ["--field", "heat", "--field", "ENERGY.Power.1", "--key", "model", "--key", "id"]
    heats, powers = READINGS[:200], READINGS[200:400]
    events = [("events", json.dumps(event(n, heats[n], powers[n]))) for n in range(200)]
    answers, sensor = broker.listen("denoised/#"), broker.client("sensor")
    bridge = launch(broker, "events", "end", *flags).ready()
    deliver(sensor, events[:100])
    wait_until(lambda: len(answers) >= 50, "some estimates")
    bridge.kill()
    deliver(sensor, [*events[100:], ("end", "1")])
    bridge = launch(broker, "events", "end", *flags).ready()
    wait_for_topic(answers, "denoised/end")
    bridge.stop()
    bank = sf.load(tmp_path / "state")
    payloads = [json.loads(text) for _, text in dict.fromkeys(answers[:-1])]
    for n in (0, 1):
        assert bank["events", "Acurite", str(n), "heat"].to_bytes() == after(heats[n::2])
        expected = zip(sf.Filter().run(heats[n::2]), sf.Filter().run(powers[n::2]), strict=True)
        assert [p for p in payloads if p["id"] == n] == [event(n, *pair) for pair in expected]
