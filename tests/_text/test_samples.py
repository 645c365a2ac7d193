"""Each kind of text that devices and services write gives its readings and its times."""

from pathlib import Path

import numpy as np
import pytest

from tests._text.samples import SAMPLES, UNIX

# The rows, the column of times, and the first and last reading of each measurement.
EXPORTS = {
    "campbell_toa5.dat": (24, "TIMESTAMP", {"Soil_Avg": (11.89, 11.93), "Air_Avg": (14.66, 14.3)}),
    "date_parts_second_as_time.txt": (24, "Year", {"Soil (C)": (11.89, 11.93)}),
    "empatica_eda.csv": (24, None, {"column_1": (0.399945, 0.383403)}),
    "grafana_scaled_units.csv": (24, "Time", {"power": (950.0, 943.0)}),
    "influx_line_protocol.lp": (24, "time", {"warmth": (17.45, 18.07), "damp": (54.22, 54.01)}),
    "label_and_value.txt": (24, None, {"Gas level": (648.0, 633.0)}),
    "label_colon_value.txt": (24, None, {"warmth": (11.89, 11.93), "damp": (14.66, 14.3)}),
    "labels_run_together.txt": (
        24,
        "Clock time",
        {"warmth": (11.89, 11.93), "pH": (6.54, 6.6), "Oxygen level": (9064.0, 8998.0)},
    ),
    "labview.lvm": (24, None, {"strain": (0.294094, 0.300648), "load": (1.989259, 1.942676)}),
    "ndbc_buoy.txt": (24, "YY", {"WSPD": (4.4, 4.4), "WVHT": (0.8, 0.9), "PRES": (1008.2, 1008.2)}),
    "prometheus_reply.json": (24, "time", {"value": (11.89, 11.93)}),
    "purpleair_sd.csv": (
        24,
        "UTCDateTime",
        {"current_temp_f": (11.89, 11.93), "pm2_5_atm": (14.66, 14.3)},
    ),
    "serial_monitor_commas.txt": (
        24,
        "time",
        {"column_2": (18.46, 18.06), "column_3": (58.3, 54.22), "column_4": (990.77, 991.96)},
    ),
    "serial_monitor_line_each.txt": (
        72,
        "time",
        {"Warmth": (17.45, 18.07), "Damp": (54.22, 54.01), "Barometer shows": (989.31, 988.52)},
    ),
    "serial_monitor_two_integers.txt": (
        24,
        "time",
        {"column_2": (431.0, 432.0), "column_3": (67.0, 63.0)},
    ),
    "siglent.csv": (24, "Source", {"CH2": (1.20429, 1.1971)}),
    "tektronix_tds.csv": (120, "column_4", {"column_5": (1.20429, 1.20887)}),
    "total_row.csv": (24, "time", {"soil": (11.89, 11.93), "air": (14.66, 14.3)}),
}


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_sample_gives_its_readings_and_its_times(opened, name, line_end):
    text, readings, time = SAMPLES[name]
    log = opened(text.replace("\n", line_end))
    recording = log.recording
    found = {name: [x for x in log[name] if x is not None] for name in recording.measurements}
    assert (found, recording.time) == (readings, time)
    if time is not None:
        times = np.concatenate([chunk.times for chunk in recording.chunks()])
        seconds = np.unique(times - times[0]) * recording.seconds_per_unit
        np.testing.assert_allclose(seconds, np.subtract(UNIX, UNIX[0]), atol=1e-5)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_rows(opened, name):
    log = opened(Path(__file__).parent / "files" / name)
    known = [[x for x in column if x is not None] for column in log.readings]
    ends = dict(zip(log.recording.measurements, ((x[0], x[-1]) for x in known), strict=True))
    assert (len(log.rows), log.recording.time, ends) == EXPORTS[name]


def test_hours_and_minutes_may_share_a_column(opened):
    log = opened("Year,DOY,HHMM,x\n2024,60,5,1.5\n2024,60,930,2.5\n2024,60,2400,1.5\n")
    assert [f"{time:%m-%d %H:%M}" for time in log.times] == [
        "02-29 00:05",
        "02-29 09:30",
        "03-01 00:00",
    ]
    assert log.recording.measurements == ("x",)


def test_a_label_is_found_however_late_it_starts(opened):
    log = opened("Probe 1: 2.5\n" * 20_000 + "Probe 2: 3.5\n" * 2)
    assert (log["Probe 2"][-3:], log.notes) == ([None, 3.5, 3.5], [])
