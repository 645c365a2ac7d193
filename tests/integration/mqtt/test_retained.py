"""What a bridge makes of the retained value that it finds after a restart."""

import re

import pytest

from benchmarks.mosquitto import wait_until
from tests.mqtt.home_assistant.samples import esphome

pytestmark = pytest.mark.integration


class Runs:
    """Runs of a bridge on one state, which read the topic "tank" and the topic "end"."""

    def __init__(self, broker, launch, home, arguments):
        self._launch = lambda: launch(broker, *arguments).ready()
        self._home, self._sensor = home, broker.client("sensor")
        home.announce(esphome(stat_t="tank"))
        home.announce(("homeassistant/sensor/end/config", esphome(uniq_id="end", stat_t="end")[1]))

    def answers(self, name):
        is_ours = re.compile(f"denoised/({name}|home-assistant/streamfilter_{name}.*)").fullmatch
        return [float(text) for topic, text in self._home.messages[:] if is_ours(topic)]

    def send(self, value, qos=0, retain=True):
        self._sensor.publish("tank", value, qos, retain)
        self._sensor.publish("flush", "", 1).wait_for_publish(60)

    def run(self, *live, retain=True, ending="stop"):
        """Start a bridge, send it these values, end it, and return how many answers it gave."""
        before, ends = len(self._tank_answers()), len(self.answers("end"))
        bridge = self._launch()
        if "the sensors announced" in bridge.said:
            bridge.says("Denoising")
        for value in live:
            self.send(value, retain=retain)
        self._sensor.publish("end", 1)
        wait_until(lambda: len(self.answers("end")) > ends, "the last answer")
        getattr(bridge, ending)()
        return len(self._tank_answers()) - before

    @property
    def latest(self):
        return self._tank_answers()[-1]

    def _tank_answers(self):
        return self.answers("(tank|ESPsensordepth)")


@pytest.fixture(params=[["+"], ["--home-assistant"]], ids=["pattern", "twin"])
def runs(broker, launch, home, request):
    return Runs(broker, launch, home, request.param)


def test_a_value_that_changed_while_the_bridge_was_away_counts_once(runs):
    assert runs.run(20, ending="kill") == 1
    runs.send(25)
    assert (runs.run(ending="kill"), runs.latest) == (1, 25)
    assert runs.run() == 0
    runs.send(30, qos=1)  # This comes both in the backlog and as the retained copy.
    assert runs.run() == 1


def test_a_plug_may_go_back_to_the_value_that_the_bridge_started_with(runs):
    runs.send(0)
    assert runs.run(80) == 2
    runs.send(0)
    assert runs.run() == 1


def test_a_copy_that_unretained_readings_have_left_behind_never_counts_again(runs):
    runs.send(20)
    assert runs.run(21, 22, retain=False) == 3
    assert runs.run(23, retain=False) == 1
    runs.send(24)
    assert runs.run() == 1
