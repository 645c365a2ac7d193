"""On a real mosquitto: sources with no state class, and those that are announced unretained."""

import pytest

import streamfilter as sf
from tests.mqtt.home_assistant.samples import esphome, rtl_433, wind_direction, zigbee2mqtt

pytestmark = pytest.mark.integration

DAY = 86_400


def test_include_gives_a_twin_to_a_sensor_with_no_state_class(home, start):
    home.announce(esphome(stat_cla=None, stat_t="tank"))
    start("--include", "tank depth")
    home.wait_for_twins("Depth")
    home.send("tank", 1.5)
    assert home.states("Depth", 1) == ["1.5"]
    assert "state_class" not in home.twins["Depth"]


def test_an_unretained_source_expires_after_30_days_of_listening(home, start, clock, tmp_path):
    def go_to(day):
        clock.set(day * DAY)
        count = len(home.states("Depth", 0))
        home.send("tank", day)
        home.states("Depth", count + 1)

    gust = rtl_433("gust", "GS", name="Gust")
    home.announce(esphome(stat_t="tank"), zigbee2mqtt())
    bridge = start().says("Denoising")
    home.announce(rtl_433(), wind_direction(), gust, retain=False)
    home.wait_for_twins("Depth", "Temperature", "Wind Average", "Wind Direction", "Gust")
    home.send(gust[1]["state_topic"], 3)
    home.states("Gust", 1)
    go_to(20)
    home.announce(wind_direction(), retain=False)
    home.send(rtl_433()[1]["state_topic"], 3)
    home.states("Wind Average", 1)
    bridge.kill()

    clock.set(1000 * DAY)
    bridge = start().says("Denoising 5 sensors")
    go_to(1009)
    assert "Removed" not in bridge.said
    go_to(1011)
    home.wait_for_twins("Depth", "Temperature", "Wind Average", "Wind Direction")
    go_to(1031)
    home.wait_for_twins("Depth", "Temperature")
    assert "Removed the twin of 'Acurite-5n1-7 Gust', after 30 silent days" in bridge.stop().said
    assert list(sf.load(tmp_path / "state")) == ["ESPsensordepth"]
    start().says("Denoising 2 sensors")
