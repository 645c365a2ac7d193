"""The filter's options and its rate, through the bridge."""

import json

import numpy as np
import pytest

import streamfilter as sf
from tests.integration.mqtt.bridges import deliver, numbers_on, wait_for_topic

pytestmark = pytest.mark.integration

READINGS = (20 + np.random.default_rng(0).normal(0, 0.3, 200)).round(2)
READINGS[30::40] = 85.0


@pytest.mark.parametrize(
    ("flags", "make"),
    [
        ("--outliers auto", lambda: sf.Filter(outliers="auto")),
        ("--outliers keep", lambda: sf.Filter(outliers="keep")),
        ("--timescale 20", lambda: sf.Filter(timescale=20)),
        ("--wrap a=20", lambda: sf.Filter(wrap=20)),
        ("--method paper --noise gamma:400", lambda: sf.GammaKernelFilter(sf.noise.Gamma(400))),
    ],
)
def test_a_bare_number_gets_the_estimate_and_rate_of_the_chosen_filter(broker, launch, flags, make):
    answers = broker.listen("denoised/#")
    launch(broker, "a", "end", "--rate", *flags.split()).ready()
    deliver(broker.client("sensor"), [*(("a", str(x)) for x in READINGS), ("end", "1")])
    wait_for_topic(answers, "denoised/end")
    expected = make().trace(READINGS)
    assert numbers_on(answers, "denoised/a") == expected.value.tolist()
    assert numbers_on(answers, "denoised/a_rate") == expected.rate.tolist()


@pytest.mark.parametrize("ending", ["kill", "stop"])
def test_a_repeat_gets_its_first_rate_after_a_restart(broker, launch, ending):
    times = 60 * np.arange(len(READINGS))
    rows = zip(times.tolist(), READINGS.tolist(), strict=True)
    messages = [("a", json.dumps({"t": t, "probe": {"heat": x}})) for t, x in rows]
    arguments = ["a", "+/end", "--field", "probe.heat", "--time", "t", "--rate"]
    answers, sensor = broker.listen("denoised/#"), broker.client("sensor")
    for name, part in [("first", messages[:100]), ("second", messages[50:])]:
        bridge = launch(broker, *arguments).ready()
        deliver(sensor, [*part, (f"{name}/end", "1")])
        wait_for_topic(answers, f"denoised/{name}/end")
        getattr(bridge, ending)()
    texts = [text for topic, text in answers if topic == "denoised/a"]
    assert len(texts) >= 250
    expected = sf.Filter().trace(READINGS, times)
    assert list(map(json.loads, dict.fromkeys(texts))) == [
        {"t": t, "probe": {"heat": value, "heat_rate": rate}}
        for t, value, rate in zip(times, expected.value, expected.rate, strict=True)
    ]
