"""`streamfilter mqtt` against a real mosquitto."""

import json
import signal
import subprocess

import numpy as np
import pytest

import streamfilter as sf
from benchmarks.mosquitto import HOST, wait_until
from tests.integration.mqtt.bridges import deliver, publish, wait_for_distinct

pytestmark = pytest.mark.integration

TOPICS = [f"plant/{n}/heat" for n in range(20)]
TIMES = 1.7e9 + np.arange(500) + 3600 * (np.arange(500) >= 300)
READINGS = 20 + np.sin(np.arange(500) / 20) + np.random.default_rng(0).normal(0, 0.3, (20, 500))
PAYLOADS = [
    (topic, json.dumps({"value": readings[n], "time": TIMES[n]}))
    for n in range(500)
    for topic, readings in zip(TOPICS, READINGS, strict=True)
]
TIMED = ("plant/+/heat", "--field", "value", "--time", "time")


def assert_all_counted_once(answers, state):
    bank = sf.load(state)
    assert sorted(bank) == sorted(TOPICS)
    for topic, readings in zip(TOPICS, READINGS, strict=True):
        alone = sf.Filter()
        expected = zip(alone.run(readings, TIMES), TIMES, strict=True)
        payloads = dict.fromkeys(text for name, text in answers if name == f"denoised/{topic}")
        assert [json.loads(text) for text in payloads] == [
            {"value": value, "time": time} for value, time in expected
        ]
        assert bank[topic].to_bytes() == alone.to_bytes()


def test_twenty_topics_give_what_run_gives(broker, launch, tmp_path):
    answers = broker.listen("denoised/#")
    bridge = launch(broker, *TIMED).ready()
    publish(broker.client("sensor"), PAYLOADS)
    wait_for_distinct(answers, len(PAYLOADS))
    bridge.stop()
    assert len(answers) == len(PAYLOADS)
    assert "10,000 counted, 0 repeated, 0 skipped" in bridge.said
    assert_all_counted_once(answers, tmp_path / "state")


def test_kills_of_the_bridge_lose_and_repeat_no_reading(broker, launch, tmp_path):
    answers, sensor = broker.listen("denoised/#"), broker.client("sensor")
    for start in range(0, len(PAYLOADS), 2000):
        bridge = launch(broker, *TIMED).ready()
        publish(sensor, PAYLOADS[start : start + 1500])
        wait_for_distinct(answers, start + 300)
        bridge.kill()
        deliver(sensor, PAYLOADS[start + 1500 : start + 2000])  # These wait in the broker.
    bridge = launch(broker, *TIMED).ready()
    wait_for_distinct(answers, len(PAYLOADS))
    bridge.stop()
    assert_all_counted_once(answers, tmp_path / "state")


def test_restarts_of_the_broker_lose_and_repeat_no_reading(broker, launch, tmp_path):
    answers, sensor = broker.listen("denoised/#"), broker.client("sensor")
    bridge = launch(broker, *TIMED).ready()
    for start in (0, 5000):
        wait_until(sensor.is_connected, "the sensor")
        publish(sensor, PAYLOADS[start : start + 5000])
        wait_for_distinct(answers, start + 500)
        broker.stop()
        broker.start()
        wait_for_distinct(answers, start + 5000)
    bridge.stop()
    assert bridge.said.count("warning: lost") == 2
    assert_all_counted_once(answers, tmp_path / "state")


def test_bare_numbers_are_recognised_after_a_crash_between_disk_and_broker(broker, tmp_path):
    class CrashError(Exception):
        pass

    class Doomed(sf.mqtt.Ledger):
        def commit(self):
            super().commit()
            if self.estimates:
                raise CrashError

    def serve(kind, should_stop):
        with kind(tmp_path / "state") as ledger:
            bridge = sf.mqtt.Bridge(sf.mqtt.Route("a"), ledger, sf.mqtt.Broker(HOST, broker.port))
            bridge.run(should_stop)
        return bridge.tally

    readings = np.round(READINGS[0, :100])  # Many are alike, and each must count.
    answers, polls = broker.listen("denoised/a"), iter(range(1000))
    serve(sf.mqtt.Ledger, lambda: True)
    deliver(broker.client("sensor"), [("a", str(x)) for x in readings])
    with pytest.raises(CrashError):
        serve(Doomed, lambda: next(polls, None) is None)
    assert answers == []
    tally = serve(sf.mqtt.Ledger, lambda: len(answers) >= 100 or next(polls, None) is None)
    assert [float(text) for _, text in answers] == sf.Filter().run(readings).tolist()
    assert tally["repeated"] == 100 - tally["counted"] > 0


def test_bare_numbers_go_on_across_a_restart_of_the_broker(broker, launch):
    readings = np.round(READINGS[:6].ravel())
    answers, sensor = broker.listen("denoised/a"), broker.client("sensor")
    bridge = launch(broker, "a").ready()
    bridge.process.send_signal(signal.SIGSTOP)  # So that the restart comes in mid-backlog.
    deliver(sensor, [("a", str(x)) for x in readings])
    bridge.process.send_signal(signal.SIGCONT)
    wait_until(lambda: len(answers) >= 300, "some estimates")
    broker.stop()
    broker.start()
    last = repr(sf.Filter().run(readings).tolist()[-1]).encode()
    wait_until(lambda: ("denoised/a", last) in answers, "the last estimate")
    bridge.stop()
    assert "3,000 counted" in bridge.said


def test_qos_0_is_answered_too(broker, launch):
    answers, sensor = broker.listen("denoised/a"), broker.client("sensor")
    launch(broker, "a").ready()
    for reading in READINGS[0]:
        sensor.publish("a", str(reading), qos=0)
    wait_until(lambda: len(answers) == 500, "the estimates")
    assert [float(text) for _, text in answers] == sf.Filter().run(READINGS[0]).tolist()


def test_retained_messages_count_once_and_estimates_are_never_read_back(broker, launch, tmp_path):
    answers, sensor = broker.listen("denoised/#"), broker.client("sensor")
    topic = "../../etc/heat"
    deliver(sensor, [(topic, "20.5")], retain=True)
    for count, payload in enumerate(["21.5", "unavailable", "20.0"], 2):
        bridge = launch(broker, "#").ready()
        deliver(sensor, [("status", "online"), (topic, payload)], retain=True)
        wait_until(lambda count=count: len(answers) >= count, "an estimate")
        bridge.stop()
    expected = sf.Filter().run([20.5, 21.5, None, 20.0]).tolist()
    assert answers == [(f"denoised/{topic}", repr(value).encode()) for value in expected]
    assert list(sf.load(tmp_path / "state")) == [topic]
    assert bridge.said.count("skipped a message on 'status': 'online' is not a number") == 1


@pytest.fixture
def guarded_broker(make_broker, trustme, tmp_path):
    authority, passwords = trustme.CA(), tmp_path / "passwords"
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "stranger.pem")
    authority.issue_cert(HOST).private_key_and_cert_chain_pem.write_to_path(tmp_path / "own.pem")
    subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, "plant", "opensesame"], check=True)
    settings = [f"{name} {tmp_path / 'own.pem'}" for name in ("certfile", "keyfile")]
    with make_broker(tmp_path, *settings, f"password_file {passwords}") as running:
        yield running


def test_tls_with_a_password(guarded_broker, launch, tmp_path):
    def log_in(client):
        client.tls_set(tmp_path / "authority.pem")
        client.username_pw_set("plant", "opensesame")

    answers = guarded_broker.listen("denoised/#", log_in)
    options = ["--ca-file", tmp_path / "authority.pem", "--username", "plant"]
    bridge = launch(guarded_broker, "a", *options, password="opensesame").ready()
    publish(guarded_broker.client("sensor", log_in), [("a", str(x)) for x in READINGS[0]])
    wait_until(lambda: len(answers) == 500, "the estimates")
    bridge.stop()
    assert [float(text) for _, text in answers] == sf.Filter().run(READINGS[0]).tolist()
    assert "opensesame" not in bridge.said


@pytest.mark.parametrize(
    ("trust", "host", "password", "words"),
    [
        ("authority.pem", HOST, "wrong", "refused the login"),
        ("stranger.pem", HOST, "opensesame", "certificate verify failed"),
        (None, HOST, "opensesame", "certificate verify failed"),
        ("authority.pem", "localhost", "opensesame", "not valid for 'localhost'"),
    ],
)
def test_a_bad_login_or_certificate_ends_with_one_line(
    guarded_broker, launch, tmp_path, trust, host, password, words
):
    options = ["--username", "plant", *(["--ca-file", tmp_path / trust] if trust else ["--tls"])]
    bridge = launch(guarded_broker, "a", *options, host=host, password=password)
    assert bridge.process.wait(60) == 1
    (line,) = bridge.said.splitlines()
    assert line.startswith(f"error: cannot connect to {host}:{guarded_broker.port}: ")
    assert words in line
