"""`streamfilter mqtt --home-assistant` against a real mosquitto."""

import json
import subprocess
import sys

import numpy as np
import pytest

import streamfilter as sf
from benchmarks.mosquitto import HOST, wait_until
from tests.integration.mqtt.bridges import deliver
from tests.mqtt.home_assistant.samples import (
    component,
    esphome,
    rtl_433,
    whole_device,
    wind_direction,
    zigbee2mqtt,
)

pytestmark = pytest.mark.integration

STATUS = "denoised/home-assistant/status"
READINGS = np.random.default_rng(0).normal(20, 0.3, 60).round(2).tolist()


def estimates(readings, **options):
    return list(map(repr, sf.Filter(**options).run(readings).tolist()))


def retained(broker):
    """Return the topics of the bridge's that a newcomer to the broker is sent."""
    seen, newcomer = [], broker.client("newcomer")
    newcomer.on_message = lambda _, __, message: seen.append(message.topic)
    newcomer.subscribe("#")
    newcomer.publish("end", "1")
    wait_until(lambda: "end" in seen, "the retained messages")
    return {topic for topic in seen if "streamfilter" in topic or topic.startswith("denoised")}


def test_each_kind_of_device_gets_twins_that_give_what_run_gives(broker, home, start):
    unreadable = component("odd", val_tpl="{{ value_json.odd | abs }}")
    total = zigbee2mqtt("energy", "kWh", state_class="total_increasing")
    home.announce(zigbee2mqtt(), zigbee2mqtt("humidity", "%"), total, esphome())
    home.announce(whole_device(odd=unreadable))
    home.send("tank/sensor/depth/state", "1.5", retain=True)
    bridge = start().says("Denoising 6 sensors")
    home.announce(rtl_433(), retain=False)
    home.wait_for_twins("Temperature", "Humidity", "Depth", "Flow", "Heat", "Back", "Wind Average")

    home.send("zigbee2mqtt/Kitchen", {"linkquality": 80})
    home.send("zigbee2mqtt/Kitchen", *({"temperature": x, "humidity": 2 * x} for x in READINGS))
    home.send("tank/sensor/depth/state", *READINGS)
    home.send("boiler/state", *({"flow": x} for x in READINGS))
    home.send(rtl_433()[1]["state_topic"], *READINGS)
    assert home.states("Temperature", 60) == estimates(READINGS)
    assert home.states("Humidity", 60) == estimates([2 * x for x in READINGS])
    assert home.states("Depth", 61) == estimates([1.5, *READINGS])
    assert home.states("Flow", 60) == estimates(READINGS)
    assert home.states("Wind Average", 60) == estimates([round(3.6 * x, 2) for x in READINGS])

    (warning,) = [line for line in bridge.stop().said.splitlines() if "warning" in line]
    assert "no twin for 'Boiler Odd': its template is not of a known form" in warning
    kept = retained(broker)
    assert {f"homeassistant/sensor/{t['unique_id']}/config" for t in home.twins.values()} < kept
    assert home.twins["Depth"]["state_topic"] in kept
    assert home.twins["Wind Average"]["state_topic"] not in kept  # It expires.


def test_twins_follow_sensors_as_they_come_change_and_go(broker, home, start, tmp_path):
    bridge = start().says("no sensor gets a twin yet")
    home.announce(esphome(), whole_device())
    home.wait_for_twins("Depth", "Flow", "Heat", "Back")
    home.send("tank/sensor/depth/state", *READINGS[:30])
    home.send("boiler/state", {"flow": 3})
    home.states("Flow", 1)

    home.announce(esphome(name="Level", stat_t="tank/level"), whole_device(flow={"p": "sensor"}))
    home.wait_for_twins("Level", "Heat", "Back")
    home.send("tank/sensor/depth/state", 999)
    home.send("tank/level", *READINGS[30:])
    assert home.states("Level", 60) == estimates(READINGS)

    home.announce(esphome(name="Centimetres", unit_of_meas="cm"))
    home.wait_for_twins("Centimetres", "Heat", "Back")
    home.send("tank/sensor/depth/state", *(100 * x for x in READINGS))
    assert home.states("Centimetres", 120)[60:] == estimates([100 * x for x in READINGS])

    home.announce((esphome()[0], None), (whole_device()[0], None))
    home.wait_for_twins()
    bridge.stop()
    assert retained(broker) == {STATUS}
    assert list(sf.load(tmp_path / "state")) == []


def test_an_angle_s_twin_stays_near_north_across_a_kill(home, start):
    around_zero = np.random.default_rng(0).normal(0, 10, 300).round(1)
    headings, tilts = (around_zero % 360).tolist(), around_zero.tolist()
    home.announce(wind_direction(), esphome(name="Tilt", unit_of_meas="°", dev_cla=None))
    for end in (150, 300):
        bridge = start()
        home.wait_for_twins("Wind Direction", "Tilt")
        home.send(wind_direction()[1]["state_topic"], *headings[end - 150 : end])
        home.send("tank/sensor/depth/state", *tilts[end - 150 : end])
        last = estimates(tilts[:end], wrap=360)[-1]
        wait_until(lambda last=last: home.states("Tilt", 1)[-1] == last, "the last state")
        bridge.kill()
    for name, readings, lowest in [("Wind Direction", headings, 0), ("Tilt", tilts, -180)]:
        states = list(dict.fromkeys(home.states(name, 300)))
        assert states == list(dict.fromkeys(estimates(readings, wrap=360)))
        angles = np.array(states, float)
        assert lowest <= angles.min() <= angles.max() < lowest + 360
        assert np.sqrt(np.mean(((angles + 180) % 360 - 180) ** 2)) < 5  # The noise is 10.


@pytest.mark.parametrize(("fewest", "most"), [(2, 2), (1, 3)])
def test_cached_values_that_are_sent_again_cost_little(home, start, fewest, most):
    """Zigbee2MQTT sends the temperature again whenever anything else on the device changes."""
    rng, signal = np.random.default_rng(0), 20 + np.sin(np.arange(1500) / 80)
    readings = (signal + rng.normal(0, 0.3, len(signal))).round(2)
    copies = rng.integers(fewest, most + 1, len(signal))
    home.announce(zigbee2mqtt())
    start()
    home.wait_for_twins("Temperature")
    home.send("zigbee2mqtt/Kitchen", *({"temperature": x} for x in readings.repeat(copies)))
    states = np.array(home.states("Temperature", copies.sum()), float)
    error = np.mean((states - signal.repeat(copies)) ** 2)
    assert error < 1.35 * np.mean((sf.Filter().run(readings) - signal) ** 2)


def test_an_unknown_source_makes_its_twin_unknown(home, start):
    home.announce(zigbee2mqtt(), esphome(stat_t="+/sensor/depth/state"))
    start("--missing", "-127")
    home.wait_for_twins("Temperature", "Depth")
    home.send("zigbee2mqtt/Kitchen", *({"temperature": x} for x in (None, 20, None, -127, 20)))
    home.send("tank/sensor/depth/state", "2", "nan", "None", "deep", "2")
    assert home.states("Temperature", 5) == ["None", "20.0", "None", "None", "20.0"]
    assert home.states("Depth", 4) == ["2.0", "None", "None", "2.0"]


@pytest.mark.parametrize("ending", ["kill", "stop"])
def test_the_bridge_is_offline_once_it_has_ended(home, start, ending):
    home.announce(esphome())
    bridge = start()
    home.wait_for_twins("Depth")
    assert home.twins["Depth"]["availability"] == [{"topic": STATUS}, {"topic": "tank/status"}]
    getattr(bridge, ending)()
    wait_until(lambda: len(home.on(STATUS)) == 2, "the last will")
    assert home.on(STATUS) == ["online", "offline"]


def test_twins_are_announced_again_when_home_assistant_starts(home, start):
    home.announce(esphome())
    start()
    home.wait_for_twins("Depth")
    topic = f"homeassistant/sensor/{home.twins['Depth']['unique_id']}/config"
    home.send("homeassistant/status", "offline", "online")
    wait_until(lambda: len(home.on(topic)) == 2, "the second announcement")
    assert len(set(home.on(topic))) == 1


def test_a_restart_counts_the_backlog_and_removes_only_what_is_gone(home, start):
    home.announce(zigbee2mqtt(), whole_device())
    bridge = start().says("Denoising")
    home.announce(esphome())
    home.announce(rtl_433(value_template=""), retain=False)
    home.wait_for_twins("Temperature", "Flow", "Heat", "Back", "Depth", "Wind Average")
    wind = rtl_433()[1]["state_topic"]
    home.send(wind, *READINGS[:30])
    home.states("Wind Average", 30)
    bridge.kill()

    home.send(wind, *READINGS[30:])
    home.announce((esphome()[0], None), (zigbee2mqtt()[0], None))
    start("--exclude", "boiler heat").says("Denoising 3 sensors")
    home.wait_for_twins("Flow", "Back", "Wind Average")
    expected = estimates(READINGS)
    wait_until(lambda: home.states("Wind Average", 60)[-1] == expected[-1], "the last state")
    assert list(dict.fromkeys(home.states("Wind Average", 60))) == list(dict.fromkeys(expected))


def test_with_no_state_a_bridge_removes_its_own_orphans_and_no_others(home, start):
    home.announce(esphome(), zigbee2mqtt())
    theirs = start("--include", "kitchen*", "--prefix", "theirs", state=None)
    ours = start("--include", "tank*", state=None)
    home.wait_for_twins("Depth", "Temperature")
    theirs.kill()
    ours.kill()
    home.announce((esphome()[0], None), (zigbee2mqtt()[0], None), whole_device())
    start("--include", "boiler flow", state=None)
    home.wait_for_twins("Temperature", "Flow")


def test_a_broker_that_has_lost_its_messages_gets_the_twins_back(broker, home, start, tmp_path):
    home.announce(esphome())
    bridge = start()
    home.wait_for_twins("Depth")
    bridge.stop()
    broker.stop()
    (tmp_path / "mosquitto.db").unlink()
    broker.start()
    start().says("Denoising 1 sensor.").stop()
    assert f"homeassistant/sensor/{home.twins['Depth']['unique_id']}/config" in retained(broker)


@pytest.mark.mosquitto("max_queued_messages 1000")
def test_more_sensors_than_the_broker_would_queue(broker, start):
    def sensor(n):
        config = esphome(uniq_id=f"depth{n}", stat_t=f"tank/{n}")[1]
        return f"homeassistant/sensor/tank/{n}/config", json.dumps(config)

    deliver(broker.client("devices"), map(sensor, range(1500)), retain=True)
    bridge = start("--window", "16").says("Denoising")
    assert "Denoising 1500 sensors" in bridge.stop().said


def test_a_dry_run_lists_the_sensors_and_disturbs_nothing(broker, home, start, tmp_path):
    battery = zigbee2mqtt("battery", "%", entity_category="diagnostic")
    home.announce(zigbee2mqtt(), battery, esphome(name="Depth\x1b[2J"))
    bridge = start("--include", "kitchen*")
    home.wait_for_twins("Temperature")
    command = [sys.executable, "-m", "streamfilter", "mqtt", "--home-assistant", "--dry-run"]
    command += ["--host", HOST, "--port", str(broker.port), "--state", tmp_path / "state"]
    before = len(home.messages)
    listing = subprocess.run(command, capture_output=True, text=True, check=True)
    kitchen, tank, *others = listing.stdout.splitlines()
    assert kitchen == "twin     Kitchen Temperature [0x00158d0001_temperature_zigbee2mqtt]"
    assert tank.startswith("twin     Tank Depth")
    assert tank.isprintable()
    reasons = [line.rpartition(": ")[2] for line in others]
    assert reasons == ["its category is 'diagnostic'", "it is a twin"]
    assert "2 of 4 sensors would get a twin" in listing.stderr
    assert len(home.messages) == before
    assert "warning" not in bridge.said
