"""`--delay`, `--sigma` and `--interval` against a real mosquitto."""

import json

import numpy as np
import pytest

import streamfilter as sf
from benchmarks.mosquitto import wait_until
from tests.integration.mqtt.bridges import deliver, numbers_on, publish, wait_for_distinct

pytestmark = pytest.mark.integration

COUNT, DELAY = 900, 4
TIMES = 60 * np.arange(COUNT)
SIGMAS = np.random.default_rng(1).uniform(0.1, 1, COUNT)
READINGS = np.random.default_rng(0).normal(20 + np.sin(np.arange(COUNT) / 20), SIGMAS)


def test_kills_and_stops_lose_and_shift_no_answer(broker, launch, tmp_path):
    rows = zip(TIMES.tolist(), READINGS, SIGMAS, strict=True)
    messages = [("a", json.dumps({"t": t, "x": x, "error": sigma})) for t, x, sigma in rows]
    arguments = ["a", "--field", "x", "--time", "t", "--sigma", "error", "--rate", "--interval"]
    answers, sensor = broker.listen("denoised/#"), broker.client("sensor")
    for start, ending in [(0, "kill"), (300, "stop"), (600, "kill")]:
        bridge = launch(broker, *arguments, "--delay", str(DELAY)).ready()
        publish(sensor, messages[start : start + 250])
        wait_for_distinct(answers, start + 50)
        getattr(bridge, ending)()
        deliver(sensor, messages[start + 250 : start + 300])  # These wait in the broker.
    bridge = launch(broker, *arguments).ready()  # The delay is in the state.
    wait_for_distinct(answers, COUNT - DELAY)
    bridge.stop()

    alone = sf.Filter(delay=DELAY)
    trace = alone.trace(READINGS, TIMES, sigma=SIGMAS)
    found = [json.loads(text) for text in dict.fromkeys(text for _, text in answers)]
    assert [answer["t"] for answer in found] == TIMES[:-DELAY].tolist()
    assert [answer["x"] for answer in found] == trace.value[DELAY:].tolist()
    for name in ("lower", "upper", "rate", "rate_lower", "rate_upper"):
        expected = [own if np.isfinite(own) else None for own in trace[name][DELAY:]]
        assert [answer.get(f"x_{name}") for answer in found] == expected
    assert sf.load(tmp_path / "state")["a"].to_bytes() == alone.to_bytes()


def test_with_no_state_a_stop_publishes_what_waits(broker, launch):
    answers = broker.listen("denoised/#")
    bridge = launch(broker, "a", "--delay", str(DELAY), "--rate", state=None).ready()
    deliver(broker.client("sensor"), [("a", str(x)) for x in READINGS[:50]])
    wait_until(lambda: len(answers) == 2 * (50 - DELAY), "the answers that are ready")
    bridge.stop()
    wait_until(lambda: len(answers) == 2 * 50, "the last answers")
    values, rates = sf.denoise(READINGS[:50], delay=DELAY, rate=True)
    assert numbers_on(answers, "denoised/a") == values.tolist()
    assert numbers_on(answers, "denoised/a_rate") == rates.tolist()
