"""A small home's day goes through mosquitto and the bridge, which is killed at about noon.

`pytest -s` prints the figures.
"""

import math
from collections import defaultdict

import numpy as np
import pytest

from benchmarks.mosquitto import wait_until
from tests.integration.mqtt.day import MINUTES, small_home
from tests.mqtt.home_assistant.samples import esphome

pytestmark = pytest.mark.integration

MOST_HARM = 0.15
#: The share of each sensor's readings from which its filter may learn before it is judged.
WARM_UP = 0.15
#: An off shows if the twin is under this share of the working power.
OFF = 0.02


class Dashboard:
    """Follows the twins' states. The sensor "ping" shows how far the bridge has got."""

    def __init__(self, home, names):
        self._home, self._seen, self._states = home, 0, defaultdict(list)
        self._topics = {name: home.twins[name]["state_topic"] for name in names}

    def shown(self, name):
        return float((self._on(self._topics[name]) or [math.nan])[-1])

    def ping(self):
        self._send_and_await("ping", self._topics["ping"])

    def catch_up_with_broker(self):
        self._send_and_await("marker", "marker")

    def _send_and_await(self, topic, answer_topic):
        count = len(self._on(answer_topic))
        self._home.send(topic, 1)
        wait_until(lambda: len(self._on(answer_topic)) > count, f"a message on {answer_topic}")

    def _on(self, topic):
        for name, payload in self._home.messages[self._seen :]:
            self._states[name].append(payload)
            self._seen += 1
        return self._states[topic]


def replay(devices, home, start, clock):
    """Return what each twin shows in each minute: before that minute's readings, and after."""
    names = [*devices, "ping"]
    for name in names:
        _, config = esphome(name=name, uniq_id=name, stat_t=name)
        home.announce((f"homeassistant/sensor/{name}/config", config))
    bridge = start().says("Denoising")
    home.wait_for_twins(*names)
    dashboard, before, after = Dashboard(home, names), defaultdict(list), defaultdict(list)
    # The kill comes with a lone zero, which the next bridge has to show.
    kill_at = next(m for m in MINUTES[12 * 60 :] if devices["fridge"].readings[m] == 0)
    for minute in MINUTES:
        clock.set(60 * minute)
        dashboard.ping()
        dashboard.ping()  # What a silence confirms comes after the first answer.
        for name, device in devices.items():
            before[name].append(dashboard.shown(name))
            if not math.isnan(device.readings[minute]):
                home.send(name, device.readings[minute])
        if minute == kill_at:
            bridge.kill()
            bridge = start().says("Denoising")
            dashboard.catch_up_with_broker()
        dashboard.ping()
        for name in devices:
            after[name].append(dashboard.shown(name))
    assert "warning" not in bridge.stop().said
    return {name: (np.array(before[name]), np.array(after[name])) for name in devices}


def figures(device, before, after):
    """Judge each reading by the state that still stands when the next one comes."""
    sent = np.flatnonzero(~np.isnan(device.readings))
    truth, readings = device.truth[sent], device.readings[sent]
    standing = np.r_[before[sent[1:]], after[-1]]
    raw, error, first_error = (
        np.mean((values - truth)[int(WARM_UP * len(sent)) :] ** 2)
        for values in (readings, standing, after[sent])
    )
    # Harm is the error that is added to the readings' own, as a share of the signal's deviation.
    return {
        "harm": np.sqrt(max(error - raw, 0)) / truth.std(),
        "harm at once": np.sqrt(max(first_error - raw, 0)) / truth.std(),
        "share of raw error": np.sqrt(error / raw) if raw else math.nan,
        "zeros": np.sum(readings == 0),
        "zeros missed": np.sum(~(abs(standing[readings == 0]) < OFF * truth.max())),
    }


def test_a_day_harms_no_twin_shows_each_off_and_halves_the_noise(home, start, clock):
    devices = small_home(seed=0)
    shown = replay(devices, home, start, clock)
    table = {name: figures(device, *shown[name]) for name, device in devices.items()}
    for name, row in table.items():
        print(f"\n{name:12}", *(f"{title}: {value:<7.4g}" for title, value in row.items()), end="")

    bounds = {f"{name} is unharmed": row["harm"] <= MOST_HARM for name, row in table.items()}
    for name in ("fridge", "kettle"):
        bounds[f"each off of {name} shows"] = table[name]["zeros missed"] == 0
    for name in ("beacon", "tank"):
        bounds[f"{name} has under half the raw error"] = table[name]["share of raw error"] < 0.5
    assert [bound for bound, is_met in bounds.items() if not is_met] == []
