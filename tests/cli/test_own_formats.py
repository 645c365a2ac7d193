"""Tracks, NMEA, EPW and stated rates, from the file to the estimates."""

import json
import operator
from datetime import datetime, timedelta
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

from streamfilter._text.errors import silent
from streamfilter._text.hints import Hints
from streamfilter._text.live import Feed

# The track crosses midnight and the date line.
TIMES = [datetime(2025, 3, 14, 23, 59, 30) + timedelta(seconds=n) for n in range(60)]
EAST = (179.97 + 0.001 * np.arange(60) + np.random.default_rng(0).normal(0, 3e-4, 60)).round(5)
LONGITUDES = ((EAST + 180) % 360 - 180).round(5)


def sentence(text):
    return f"${text}*{reduce(operator.xor, text.encode()):02X}\n"


def fix(time, longitude):
    degrees, minutes = divmod(60 * abs(longitude), 60)
    place = f"1630.000,S,{degrees:03.0f}{minutes:07.4f},{'W' if longitude < 0 else 'E'}"
    return [
        sentence(f"GNGGA,{time:%H%M%S},{place},1,07,1.1,7.5,M,51.3,M,,"),
        sentence(f"GNRMC,{time:%H%M%S},A,{place},2.5,90.0,{time:%d%m%y},,,A"),
        sentence("GPGSV,3,1,11,03,03,111,00"),
        sentence("SDDPT,12.5,0.5"),
    ]


def points(template):
    return "".join(
        template.format(t.isoformat(), x) for t, x in zip(TIMES, LONGITUDES, strict=True)
    )


NMEA = [line for pair in zip(TIMES, LONGITUDES, strict=True) for line in fix(*pair)]
GPX = (
    '<?xml version="1.0"?><gpx xmlns:g="urn:g"><wpt lat="1" lon="2"/><trk><trkseg>'
    + points('<trkpt lat="-16.5" lon="{1}"><time>{0}Z</time><e><g:hr>120</g:hr></e></trkpt>')
    + "</trkseg></trk></gpx>"
)
TCX = (
    "\n<TrainingCenterDatabase><Lap><Calories>9</Calories>"
    + points(
        "<Trackpoint>\n<Time>{0}Z</Time><Position><LongitudeDegrees>{1}</LongitudeDegrees>"
        "</Position><HeartRateBpm><Value>120</Value></HeartRateBpm></Trackpoint>\n"
    )
    + "</Lap></TrainingCenterDatabase>"
)


@pytest.mark.parametrize(
    ("content", "longitude", "others"),
    [
        ("".join(NMEA), "longitude", {"latitude": -16.5, "altitude": 7.5, "depth": 12.5}),
        (GPX, "lon", {"lat": -16.5, "hr": 120}),
        (TCX, "LongitudeDegrees", {"HeartRateBpm": 120}),
    ],
    ids=["nmea", "gpx", "tcx"],
)
@pytest.mark.parametrize("options", [[], ["--smooth"]])
def test_a_track_crosses_the_date_line(command, content, longitude, others, options):
    Path("log").write_text(content)
    result = command("denoise", "log", *options)
    np.testing.assert_allclose(result.numbers(longitude), LONGITUDES, atol=1e-6)
    errors = (result.numbers(f"{longitude}_denoised") - EAST + 180) % 360 - 180
    assert np.abs(errors).max() < 0.01
    assert {name: result.numbers(f"{name}_denoised")[-1] for name in others} == others
    assert "2025-03-14 23:59:30 to 2025-03-15 00:00:29" in result.err
    assert "warning" not in result.err


def test_a_live_receiver_feeds_each_position_once(command, stream):
    Path("log").write_text("".join(NMEA))
    answers = map(json.loads, filter(None, stream(NMEA).out.splitlines()))
    found = [answer["longitude_denoised"] for answer in answers if "longitude" in answer]
    assert found == command("denoise", "log").numbers("longitude_denoised").tolist()


def test_a_position_is_fed_once_though_sentences_come_one_by_one():
    feed = Feed(Hints(), silent())
    chunks = (chunk for line in NMEA for chunk in feed.take([line.strip()], True).chunks)
    found = np.concatenate([chunk.numbers["longitude"] for chunk in chunks])
    np.testing.assert_allclose(found[~np.isnan(found)], LONGITUDES, atol=1e-6)


def test_void_and_damaged_sentences_give_no_readings(command):
    void = sentence("GPRMC,235929,V,0000.000,N,00000.000,E,,,,,,N") + sentence("GPZDA,,,,,00,00")
    Path("log").write_text(void + NMEA[0].replace("1630", "9630") + "".join(NMEA[1:]))
    result = command("denoise", "log")
    assert result.numbers("latitude").tolist() == [-16.5] * 60
    assert "line 3: skipped" in result.err


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('<!DOCTYPE gpx [<!ENTITY a "1">]><gpx><trkpt lat="&a;"/></gpx>', "DOCTYPE"),
        (GPX[:-200], "damaged or cut"),
        ('<?xml version="1.0"?><kml/>', "no GPX or TCX track points"),
    ],
    ids=["entity", "cut", "other"],
)
def test_bad_xml_is_refused(command, content, words):
    Path("log").write_text(content)
    assert words in command("denoise", "log").error


def test_stream_points_xml_to_denoise(stream):
    assert "denoise -" in stream([GPX]).error


@pytest.mark.parametrize("minute", [0, 60])
@pytest.mark.parametrize("years", [(1995, 1988), (1996, 2001)])
def test_a_typical_year_runs_on_across_months(opened, minute, years):
    rest = "?9?9,{},-1.5,88,999999," + "999999," * 10 + "350,3.5,99,99"
    rows = (
        f"{year},{day},{hour},{minute},{rest.format(99.9 if hour == 5 else hour + 0.5)}\n"
        for year, day in zip(years, ("2,28", "3,1"), strict=True)
        for hour in range(1, 25)
    )
    log = opened(
        "LOCATION,Town\nCOMMENTS 1,\nDATA PERIODS,1,1,Data,Sunday,2/28,3/1\n" + "".join(rows)
    )
    assert log.times == [datetime(1995, 2, 28, 1) + timedelta(hours=n) for n in range(48)]
    assert log["dry_bulb"][3:6] == [4.5, None, 6.5]
    assert log.recording.measurements[2:] == ("relative_humidity", "wind_direction", "wind_speed")
    assert log.notes == []


def test_a_stated_rate_runs_on_across_files_and_gives_slopes_a_second(command):
    for name, start in (("a", 0), ("b", 100)):
        Path(name).write_text("# fs = 50\nx\n" + "".join(f"{start + n}.5\n" for n in range(100)))
    result = command("denoise", "a", "b", "--rate")
    assert result.numbers("x_rate")[-1] == pytest.approx(50, rel=0.05)
    assert result.err.startswith("200 rows from 2 files; times from the rows at 50 Hz, 0 to 3.98 s")


def test_a_counter_is_not_called_a_time(command):
    Path("log").write_text("frame,x\n" + "".join(f"{n},{n % 7}.5\n" for n in range(20)))
    assert "no times, so rows are spaced by the counter 'frame'" in command("denoise", "log").err
    assert "at 25 Hz, 0 to 0.76 s" in command("denoise", "log", "--sample-rate", 25).err
