"""The devices of a home, and its Home Assistant."""

import json

from benchmarks.mosquitto import wait_until
from tests.integration.mqtt.bridges import deliver


class Home:
    """Plays the devices, and sees the broker as Home Assistant would."""

    def __init__(self, broker):
        self.messages, self._devices = broker.listen("#"), broker.client("devices")

    def announce(self, *announcements, retain=True):
        texts = [(topic, json.dumps(config) if config else "") for topic, config in announcements]
        deliver(self._devices, texts, retain=retain)

    def send(self, topic, *payloads, retain=False):
        texts = [p if isinstance(p, str | bytes) else json.dumps(p) for p in payloads]
        deliver(self._devices, [(topic, text) for text in texts], retain=retain)

    @property
    def twins(self):
        latest = dict(self.messages[:])
        ours = (text for topic, text in latest.items() if "sensor/streamfilter_" in topic and text)
        return {
            config["name"].removesuffix(" denoised"): config for config in map(json.loads, ours)
        }

    def wait_for_twins(self, *names):
        wait_until(lambda: sorted(self.twins) == sorted(names), f"the twins {names}")

    def on(self, topic):
        return [text.decode() for name, text in self.messages[:] if name == topic]

    def states(self, name, count):
        topic = self.twins[name]["state_topic"]
        wait_until(lambda: len(self.on(topic)) >= count, f"{count} states of {name}")
        return self.on(topic)
