import json
import random

import pytest

import streamfilter as sf
from streamfilter.mqtt import HomeAssistant, Ledger
from streamfilter.mqtt.connection import Message
from streamfilter.mqtt.home_assistant.catalogue import Catalogue
from streamfilter.mqtt.home_assistant.twins import Twin
from tests.mqtt.home_assistant.samples import (
    component,
    esphome,
    rtl_433,
    whole_device,
    wind_direction,
    zigbee2mqtt,
)
from tests.mqtt.oddities import spoiled

OURS = {"topic": "denoised/home-assistant/status"}


def verdicts(*announcements, bank=None, **settings):
    ledger = Ledger(open_bank=lambda: sf.FilterBank() if bank is None else bank)
    catalogue = Catalogue(HomeAssistant(**settings), ledger)
    for topic, config in announcements:
        catalogue.see(Message(topic, b"" if config is None else json.dumps(config).encode()))
    return list(catalogue.verdicts())


def names(*announcements, **settings):
    return [v.source.name for v in verdicts(*announcements, **settings) if isinstance(v, Twin)]


def announced(announcement):
    (twin,) = verdicts(announcement)
    return json.loads(twin.announcement)


def test_a_twin_has_its_source_s_device_unit_and_class():
    _, source = zigbee2mqtt()
    twin_id = "streamfilter_0x00158d0001_temperature_zigbee2mqtt_98a6179a"
    assert announced(zigbee2mqtt()) == {
        "name": "Temperature denoised",
        "unique_id": twin_id,
        "state_topic": f"denoised/home-assistant/{twin_id}/state",
        "availability": [OURS, *source["availability"]],
        "availability_mode": "all",
        "origin": {"name": "streamfilter", "sw_version": sf.__version__},
        "device": source["device"],
        "device_class": "temperature",
        "enabled_by_default": True,
        "state_class": "measurement",
        "suggested_display_precision": 2,
        "unit_of_measurement": "°C",
    }


def test_abbreviations_and_the_base_topic_are_expanded():
    written = {
        "~": "tank",
        "stat_t": "~/depth",
        "avty_t": "lwt/~",
        "avty_tpl": "{{ value_json.s }}",
    }
    announcement = esphome(**written, pl_avail="up", exp_aft=60, sug_dsp_prc=0, name="")
    (twin,), config = verdicts(announcement), announced(announcement)
    assert twin.source_topic == "tank/depth"
    assert config["availability"] == [
        OURS,
        {"topic": "lwt/tank", "value_template": "{{ value_json.s }}", "payload_available": "up"},
    ]
    assert (config["expire_after"], config["suggested_display_precision"]) == (60, 0)
    assert (config["device_class"], config["unit_of_measurement"]) == ("distance", "m")
    assert (twin.source.name, config["name"]) == ("Tank", "Denoised")


def test_the_components_of_a_device_inherit_from_it():
    twins = verdicts(whole_device(gone={"p": "sensor"}))
    assert [(twin.source.name, twin.source_topic) for twin in twins] == [
        ("Boiler Flow", "boiler/state"),
        ("Boiler Heat", "boiler/probe/state"),
        ("Loop Back", "boiler/state"),
    ]
    flow, _, back = (json.loads(twin.announcement) for twin in twins)
    lwt = {"topic": "boiler/lwt", "payload_available": "up", "payload_not_available": "down"}
    assert flow["availability"] == back["availability"] == [OURS, lwt]
    child = {"identifiers": "boiler1_loop", "name": "Loop"}
    assert back["device"] == flow["device"] | {"child_device": child}


@pytest.mark.parametrize(
    ("announcement", "reason", "is_fault"),
    [
        (zigbee2mqtt("energy", "kWh", state_class="total_increasing"), "a total", False),
        (zigbee2mqtt("battery", "%", entity_category="diagnostic"), "'diagnostic'", False),
        (esphome(stat_cla=None), "not 'measurement'", False),
        (rtl_433("battery_ok", "B", value_template="{{ float(value) * 99 + 1 }}"), "flag", False),
        (esphome(o={"name": "streamfilter"}), "is a twin", False),
        (esphome(stat_t="denoised/tank"), "an estimate", False),
        (esphome(val_tpl="{{ value | abs }}"), "not of a known form: '{{ value | abs }}'", True),
        (esphome(stat_t=5), "no state topic", True),
        (esphome(stat_t="a/#/b"), "not a topic pattern", True),
        (esphome(uniq_id="x" * 2000), "1,024 characters", True),
    ],
)
def test_why_a_sensor_gets_no_twin(announcement, reason, is_fault):
    (verdict,) = verdicts(announcement)
    assert reason in verdict.reason
    assert verdict.is_fault == is_fault


@pytest.mark.parametrize(
    ("settings", "chosen"),
    [
        ({"include": "kitchen *"}, ["Kitchen Temperature", "Kitchen Humidity"]),
        (
            {"include": ["kitchen*", "ESPsensordepth"], "exclude": "*ture"},
            ["Kitchen Humidity", "Tank [m]"],
        ),
        ({"include": "Tank [m]"}, ["Tank [m]"]),
        ({"include": "Kitchen"}, []),
        ({"exclude": "*"}, []),
        ({"discovery_prefix": "other"}, []),
    ],
)
def test_sensors_are_chosen_by_name_or_id(settings, chosen):
    announcements = zigbee2mqtt(), zigbee2mqtt("humidity", "%"), esphome(name="[m]")
    assert names(*announcements, **settings) == chosen


@pytest.mark.parametrize(
    ("changes", "include", "gets_twin"),
    [
        ({}, (), False),
        ({}, "tank depth", True),
        ({}, "tank *", True),
        ({"stat_cla": ""}, "ESPsensordepth", True),
        ({"unit_of_meas": None}, "ESPsensordepth", True),
        ({"unit_of_meas": None}, "tank *", False),
        ({"unit_of_meas": None, "dev_cla": "timestamp"}, "tank depth", False),
        ({"stat_cla": "total"}, "tank depth", False),
    ],
)
def test_a_sensor_with_no_state_class_can_be_included(changes, include, gets_twin):
    announcement = esphome(**{"stat_cla": None} | changes)
    assert bool(names(announcement, include=include)) == gets_twin
    assert names(announcement, include=include, exclude="tank *") == []


def test_a_sensor_that_migrates_to_its_device_s_topic_always_has_the_same_twin():
    old = "homeassistant/sensor/boiler/flow/config"
    steps = [
        (old, component("flow", stat_t="boiler/state")),
        (old, {"migrate_discovery": True}),
        whole_device(),
        (old, None),
    ]
    stages = [verdicts(*steps[:count], include="boiler_flow") for count in range(1, 5)]
    ids = [[verdict.id for verdict in stage if isinstance(verdict, Twin)] for stage in stages]
    assert len(ids[0]) == 1
    assert ids == [ids[0]] * 4


def test_ids_that_differ_only_in_forbidden_characters_give_different_twins():
    first, second = (announced(esphome(uniq_id=name))["unique_id"] for name in ("a/#", "a é"))
    assert first != second
    assert first.startswith("streamfilter_a__")


def test_the_paper_s_filter_takes_no_angle():
    bank = sf.FilterBank(method="paper", noise=sf.noise.Gamma(9))
    depth, direction = verdicts(esphome(), wind_direction(), bank=bank)
    assert isinstance(depth, Twin)
    assert direction.reason == "this method cannot filter an angle"


def test_twins_stop_at_the_limit_of_keys():
    *_, last = verdicts(whole_device(), bank=sf.FilterBank(2))
    assert "the limit is 2 twins" in last.reason


def test_an_announcement_that_cannot_be_read_changes_nothing(caplog):
    assert names(esphome(), (esphome()[0], [1, 2])) == ["Tank Depth"]
    assert "skipped the announcement on 'homeassistant/sensor/tank/depth/config'" in caplog.text


def test_values_of_the_wrong_type_never_raise(caplog):
    rng, outcomes = random.Random(0), set()
    for topic, config in [zigbee2mqtt(), esphome(), whole_device()] * 200:
        for verdict in verdicts((topic, spoiled(rng, config)), exclude="nothing"):
            outcomes.add(type(verdict).__name__)
    assert outcomes == {"Twin", "LeftOut"}
    assert all("is not a JSON object" in message for message in caplog.messages)
