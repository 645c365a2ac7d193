"""Logs with a clock, and a label or JSON, on each line."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from streamfilter._text.errors import silent
from streamfilter._text.hints import Hints
from streamfilter._text.live import Feed

X = [20.5 + n % 7 for n in range(20)]


def log_of(template):
    times = (datetime(2025, 3, 14, 23, 59) + timedelta(seconds=10 * n) for n in range(20))
    fields = enumerate(zip(times, X, strict=True))
    return "".join(template.format(t=t, x=x, s=10 * n + 5) + "\n" for n, (t, x) in fields)


@pytest.mark.parametrize(
    ("template", "name"),
    [
        ("[{t:%X}][D][sensor:094]: 'Probe 2': Sending state {x} °C with 1 decimals", "Probe 2"),
        ("\x1b[0;36m[{t:%X}.123][D][sensor:129]: 'PM 2.5' >> {x} ug/m3\x1b[0m", "PM 2.5"),
        ("[{t:%X}][D][adc:012]: 'Cell': Got voltage={x}V", "Cell voltage"),
        ("{t}.123 [INFO ] [hub.event.Changed ] - Item 'Shed' changed from 1.5 to {x}", "Shed"),
        ("{t:%b %d %X} pi4 sensord[812]: temp={x}", "temp"),
        ("{t:%m-%d %X}.123  1234  1250 D Light: lux={x}", "Light lux"),
        ("I ({s}000) sht: temp={x}", "sht temp"),
        ("[{t:%X}.123,456] <inf> bme: temp: {x}", "bme temp"),
        ("[INFO] [17000{s:05}.25] accel: {x}", "accel"),
        ("{t},123 INFO [reader.py:42] Temp: {x} C", "Temp"),
        ('{t:%X}.123 MQT: tele/shed/SENSOR = {{"DHT":{{"T":{x}}}}}', "DHT.T"),
        ("[{t}] info: \tpublish: topic 'hub/Shed 2', payload '{{\"T\":{x}}}'", "T"),
        ('Hub:info {t}: got {{"T":{x}}}', "T"),
    ],
)
def test_a_log_gives_its_readings_and_its_times(opened, template, name):
    log = opened(log_of(template))
    assert (log.recording.measurements, log.readings, log.notes) == ((name,), [X], [])
    np.testing.assert_allclose(np.diff(next(log.recording.chunks()).times), 10)


def test_a_version_in_a_live_banner_is_not_the_date():
    feed = Feed(Hints(), silent())
    feed.take(
        ["[23:58:00][I][app:100]: version 2025.2.2", *log_of("[{t:%X}] T={x}").splitlines()], True
    )
    assert feed.reader.time == "time"


def test_each_topic_is_a_series(opened):
    log = opened(log_of('home/a {{"T": {x}}}\nhome/b {{"T": 1.5}}'))
    assert (log.recording.key, log["series"][:2]) == ("series", ["home/a", "home/b"])


def test_a_warning_is_reported_and_is_no_reading(opened):
    log = opened(log_of("[{t:%X}][D][a:1]: T={x}\n[{t:%X}][W][a:2]: It took 61 ms"))
    assert (log.readings, "It took 61 ms" in log.notes[0]) == ([X], True)


@pytest.mark.parametrize(
    "template",
    [
        "Probe values[0]: {x}\nProbe values[1]: {x}",
        "[sensor.hall] T: {x}\n[sensor.shed] T: {x}",
        "[W] power: {x}\n[C] heat: {x}",
        "Sensor 'A' temp {x} hum {x}",
        "'roof',{x},{x}",
    ],
)
def test_labels_are_not_taken_for_a_prefix(opened, template):
    found = opened(log_of(template)).readings
    assert [[x for x in column if x is not None] for column in found] == [X, X]
