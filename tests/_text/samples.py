"""Text as devices and services write it. Every sample holds the same readings, in its own way."""

import json
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

COUNT = 40
_RANDOM = np.random.default_rng(15)
X = _RANDOM.normal(20, 1, COUNT).round(2).tolist()
Y = _RANDOM.normal(-3, 2, COUNT).round(1).tolist()
#: They cross midnight, and have a gap that a filter notices.
TIMES = [
    datetime(2024, 2, 28, 23, 30, 7) + timedelta(seconds=61 * n + 9000 * (n >= 30))
    for n in range(COUNT)
]
UNIX = [int((time - datetime(1970, 1, 1)).total_seconds()) for time in TIMES]
ISO = [time.isoformat() for time in TIMES]
ROWS = list(zip(UNIX, X, Y, strict=True))


class Sample(NamedTuple):
    text: str
    #: The readings that are not missing, by the name of each measurement.
    readings: dict
    #: The column of times, which are `TIMES` in some unit and from some start.
    time: str | None = None


def lines(template, above="", below=""):
    """Fill in a template for each row: `t` is a datetime, and `u` the same as a Unix time."""
    rows = zip(TIMES, UNIX, X, Y, strict=True)
    fields = ({"t": t, "u": u, "x": x, "y": y, "s": u - UNIX[0]} for t, u, x, y in rows)
    return above + "".join(template.format(**row) + "\n" for row in fields) + below


def sample(template, names, time=None, above="", below=""):
    readings = dict(zip(names.split(","), (X, Y, X, Y), strict=False))
    return Sample(lines(template, above, below), readings, time)


def document(value, names, time=None, **style):
    return Sample(
        json.dumps(value, **style), dict(zip(names.split(","), (X, Y), strict=False)), time
    )


STAMP = "{t:%H:%M:%S}.250 -> "
LABVIEW = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2024/02/28\n"
    "***End_of_Header***\t\n\t\nChannels\t2\t\t\nSamples\t40\t40\t\nTime\t23:30:07\t23:30:07\t\n"
    "Y_Unit_Label\tVolts\tVolts\t\nX_Dimension\tTime\tTime\t\nX0\t0.0E+0\t0.0E+0\t\n"
    "Delta_X\t1.0\t1.0\t\n***End_of_Header***\t\t\t\nX_Value\ta\tb\tComment\n"
)
ONE_CHANNEL = (
    "Channels\t1\t\nSamples\t40\t\nX_Dimension\tTime\t\nDelta_X\t1.0\t\nX_Value\ta\tComment\n"
)
BESIDE = ["Record Length,40", "Sample Interval,1e-3", "Trigger Point,0", ",", "Yzero,0.5", "Gain,2"]
BESIDE += [","] * (COUNT - len(BESIDE))

SAMPLES = {
    # What a microcontroller prints.
    "labels and units": sample("Temp: {x} C  Hum: {y} %", "Temp,Hum"),
    "single spaces": sample("Air temp: {x} °C Dew point: {y} °C", "Air temp,Dew point"),
    "units that touch": sample("Distance: {x}cm, Speed: {y}m/s", "Distance,Speed"),
    "equals signs": sample("temp={x} hum={y}", "temp,hum"),
    "spaced equals signs": sample("Temperature = {x} *C | Offset = {y} m", "Temperature,Offset"),
    "plotter": sample("a:{x}\tb:{y}", "a,b"),
    "semicolons": sample("T={x};P={y};", "T,P"),
    "digits in labels": sample("PM2.5: {x} ug/m3, CO2: {y} ppm", "PM2.5,CO2"),
    "numbered probes": sample("Probe 1: {x}  Probe 2 = {y}", "Probe 1,Probe 2"),
    "units in labels": sample("Temp (C): {x}, Flow [l/min]: {y}", "Temp (C),Flow [l/min]"),
    "extremes": sample("Min temp: {x} Max temp: {y}", "Min temp,Max temp"),
    "one label": sample("ADC value: {x}", "ADC value"),
    "a vector": sample("Accel: {x}, {y}", "Accel,Accel_2"),
    "axes": sample(
        "Accel X: {x}, Y: {y} m/s^2\nGyro X: {x}, Y: {y} rad/s\n", "Accel X,Accel Y,Gyro X,Gyro Y"
    ),
    "a line each": sample("Temp: {x} C\nHum: {y} %\n-----", "Temp,Hum"),
    "one label in two units": sample("Temp: {x} °C\nTemp: {y} °F", "Temp,Temp (°F)"),
    "prose": sample("Temperature is {x} C\nWind chill {y} C", "Temperature is,Wind chill"),
    "words among the values": sample("state=ON temp={x} mode: auto, err={y}", "temp,err"),
    "two units on a line": sample("Temp: {x}°C {y}°F", "Temp,Temp (°F)"),
    "a number inside a label": sample(
        "Probe 1 temp: {x}\nProbe 2 temp: {y}", "Probe 1 temp,Probe 2 temp"
    ),
    "a label above its value": sample("Temp:\n{x}\nHum:\n{y}", "Temp,Hum"),
    "failed readings": sample("H: {x} % T: {y} C", "H,T", above="H: nan % T: nan C\n"),
    "a small t for temperature": sample("t={x} h={y}", "t,h"),
    "wide colons": sample("温度\uff1a{x}℃ 湿度\uff1a{y}%", "温度,湿度"),
    "colours": sample("\x1b[0;32mTemp: {x} C\x1b[0m", "Temp"),
    "a Python dict": sample("{{'a': {x}, 'b': {y}}}", "a,b"),
    "a Python tuple": sample("({x}, {y})", "column_1,column_2"),
    "units and no labels": sample("{x}in, {y}cm", "column_1,column_2"),
    "an address among the labels": sample("from 10.0.0.1 ttl={x} lag={y}", "from 10.0.0.1 ttl,lag"),
    "a number for each line": sample("Sample #{s}: a={x}", "a", "Sample"),
    "a Unix time first": sample("{u} a={x} b={y}", "a,b", "time"),
    "seconds in brackets": sample("[{s}.5] a: {x}", "a", "time"),
    "a banner": sample("T: {x} H: {y}", "T,H", above="DHT22 test!\nFirmware 1.2\nReady\n"),
    "a failed round": sample("T: {x} H: {y}", "T,H", below="Failed to read from DHT sensor!\n"),
    "a counter of milliseconds": sample("millis: {s}000 T: {x}", "T", "millis"),
    "a labelled time": sample("Time: {s} s, T: {x}", "T", "Time"),
    "a date first": sample("{t} temp={x} hum={y}", "temp,hum", "time"),
    "a logger's prefix": sample("{t},123 - INFO - temp: {x}", "INFO - temp", "time"),
    "a clock in brackets": sample("[{t:%H:%M:%S}] Temp: {x}", "Temp", "time"),
    "stamped labels": sample(STAMP + "Temp: {x} C  Hum: {y} %", "Temp,Hum", "time"),
    "stamped lines": sample(f"{STAMP}Temp: {{x}}\n{STAMP}Hum: {{y}}\n{STAMP}", "Temp,Hum", "time"),
    "stamped numbers": sample(STAMP + "{x}", "column_2", "time"),
    "stamped commas": sample(STAMP + "{x},{y}", "column_2,column_3", "time"),
    "stamped spaces": sample(STAMP + "{x} {y}", "column_2,column_3", "time"),
    "stamped tabs": sample("{t:%H:%M:%S.%f} > {x}\t{y}", "column_2,column_3", "time"),
    "stamped header": sample(
        STAMP + "{x},{y}", "a,b", "time", "23:30:01.000 -> Booting\n23:30:02.000 -> a,b\n"
    ),
    "stamped JSON": sample(STAMP + '{{"a": {x}, "b": {y}}}', "a,b", "time"),
    # Settings above or beside the data.
    "LabVIEW": sample("\t{x}\t{y}", "a,b", above=LABVIEW),
    "LabVIEW with times": sample("{s}\t{x}\t{y}", "a,b", "X_Value", LABVIEW),
    "LabVIEW with one channel": sample("\t{x}", "a", above=ONE_CHANNEL),
    "settings above": sample(
        "{s},{x}", "CH1", "TIME", "Model,MSO2024\nRecord Length,40\nGain,1.5\n\nTIME,CH1\n"
    ),
    "labelled settings above": sample(
        "{s}\t{x}", "U", "t", "Rate: 10 Hz\nGain=2\nOffset: 0.5 V\nt\tU\n"
    ),
    "settings to the left": Sample(
        "".join(f"{b},,{u - UNIX[0]},{x},\n" for b, (u, x, _) in zip(BESIDE, ROWS, strict=True)),
        {"column_5": X},
        "column_4",
    ),
    "settings to the right": Sample(
        "time,v,,setting,value\n"
        + "".join(f"{u},{x},,{b}\n" for b, (u, x, _) in zip(BESIDE, ROWS, strict=True)),
        {"v": X},
        "time",
    ),
    "a start and a rate": sample(
        "{x}, {y}", "column_1,column_2", above="1709163007.0, 1709163007.0\n32.0, 32.0\n"
    ),
    "a name, a start and a rate": sample("{x},", "EDA", above="EDA,\n1709163007.0,\n4.0,\n"),
    "a start with thousands": sample("{x}", "column_1", above='"1,709,163,007.0"\n4.0\n'),
    "a logger's four headings": sample(
        '"{t}",7,{x},{y}',
        "a,b",
        "TIMESTAMP",
        '"TOA5","Roof","CR300","4711"\n"TIMESTAMP","RECORD_ID","a","b"\n'
        '"TS","RN","Deg C","mV"\n"","","Avg","Smp"\n',
    ),
    # Dates.
    "parts of a date": sample(
        "{t.year},{t.month},{t.day},{t.hour},{t.minute},{t.second},{x}",
        "v",
        "Year",
        "Year,Month,Day,Hour,Minute,Second,v\n",
    ),
    "short names of parts": sample("{t:%d;%m;%y;%H;%M;%S};{x}", "v", "YY", "DD;MM;YY;hh;mm;ss;v\n"),
    "parts with fractions": sample(
        "{t:%Y.0,%m.0,%d.0,%H.0,%M.0,%S.0},{x}", "v", "yr", "yr,mo,dy,hr,min,sec,v\n"
    ),
    "the day of the year": sample("{t:%Y %j %H %M %S} {x}", "v", "YEAR", "YEAR DOY HR MN SS v\n"),
    "a date and parts of a clock": sample(
        "{t:%d/%m/%Y,%H,%M,%S},{x}", "v", "date", "date,hour,minute,second,v\n"
    ),
    "parts of a date and a clock": sample(
        "{t:%Y,%m,%d,%H:%M:%S},{x}", "v", "year", "year,month,day,time,v\n"
    ),
    "parts of a clock": sample(
        "{t.hour},{t.minute},{t.second},{x}", "v", "Hour", "Hour,Minute,Second,v\n"
    ),
    "a compact date and parts": sample(
        "{t:%Y%m%d,%H,%M,%S},{x}", "v", "YYYYMMDD", "YYYYMMDD,HH,MM,SS,v\n"
    ),
    "parts with no names": sample("{t:%Y %m %d %H %M %S} {x}", "column_7", "column_1"),
    "statistics, not parts": sample("{t},{x},{y},{x}", "min,h,s", "time", "time,min,h,s\n"),
    "commented names and units": sample(
        "{s},{x},{y}", "U,I", "time", "# made by a script\n# time,U,I\n# s,V,mA\n"
    ),
    "small letters": sample("{t:%Y-%m-%dt%H:%M:%Sz},{x}", "v", "when", "when,v\n"),
    # Replies.
    "line protocol": sample(
        'air,floor=2,room=a\\ b t={x},ok=true,note="x y, z",h={y} {u}000000000', "t,h", "time"
    ),
    "line protocol with no tags": sample("air heat={x} {u}", "heat", "time", "# DML\n"),
    "line protocol with no time": sample("air,room=a heat={x},wet={y}", "heat,wet"),
    "pairs": document(
        {
            "data": {
                "result": [{"metric": {"job": "a"}, "values": [[u, str(x)] for u, x, _ in ROWS]}]
            }
        },
        "value",
        "time",
    ),
    "pairs in reverse": document(
        [{"target": "a", "datapoints": [[x, u] for u, x, _ in ROWS]}], "value", "time"
    ),
    "columns and values": document(
        {
            "results": [
                {
                    "series": [
                        {
                            "name": "air",
                            "columns": ["time", "a", "b"],
                            "values": list(zip(ISO, X, Y, strict=True)),
                        }
                    ]
                }
            ]
        },
        "a,b",
        "time",
        indent=4,
    ),
    "a channel and its feed": document(
        {
            "channel": {"id": 9, "created_at": ISO[0], "tags": [{"name": "a"}]},
            "feeds": [{"created_at": t, "field1": str(x)} for t, x in zip(ISO, X, strict=True)],
        },
        "field1",
        "created_at",
    ),
    "a list for each column": document(
        {"lat": 52.5, "units": {"time": "iso"}, "hourly": {"time": ISO, "a": X, "b": Y}},
        "a,b",
        "time",
        indent=1,
    ),
    "a list in a list": document(
        [[{"state": str(x), "last_changed": t} for t, x in zip(ISO, X, strict=True)]],
        "state",
        "last_changed",
    ),
    "nested rows": document(
        {"list": [{"time": u, "main": {"a": x}, "sky": [{"is": "clear"}]} for u, x, _ in ROWS]},
        "main.a",
        "time",
        indent=2,
    ),
    "an indented array": document([{"a": x, "b": y} for _, x, y in ROWS], "a,b", indent=2),
    "names in the first row": document(
        [["at", "a", "b"], *zip(ISO, X, Y, strict=True)], "a,b", "at"
    ),
    "an index beside the rows": document(
        {"columns": ["a", "b"], "index": UNIX, "data": [row[1:] for row in ROWS]}, "a,b", "index"
    ),
    "columns with no names": document({"data": {"values": [UNIX, X]}}, "value", "time"),
    "times as keys": document({"dps": dict(zip(UNIX, X, strict=True))}, "value", "time"),
    "a fenced document": Sample(
        f"```json\n{json.dumps({'time': ISO, 'x': X})}\n```\n", {"x": X}, "time"
    ),
    "a bare list": document(X, "value"),
    "one list": document({"unit": "V", "samples": X}, "samples"),
    "indented objects": Sample("".join(json.dumps({"a": x}, indent=2) + "\n" for x in X), {"a": X}),
    "a reply on each line": sample('{{"rows": [{{"time": {u}, "a": {x}}}]}}', "a", "time"),
    "objects that take turns": sample(
        '{{"time": {u}, "a": {x}}}\n{{"time": {u}, "b": {y}}}', "a,b", "time"
    ),
    # Units and totals.
    "watts and kilowatts": Sample(
        "power\n" + "".join(f"{x} W\n" if x >= X[0] else f"{x / 1000:.5f} kW\n" for x in X),
        {"power": X},
    ),
    "labelled volts and millivolts": Sample(
        "".join(f"U: {x} V\n" if x >= X[0] else f"U: {x * 1000:.0f}mV\n" for x in X), {"U": X}
    ),
    "totals": sample("{t},{x},{y}", "a,b", "time", "time,a,b\n", "Total,800,-120\nAverage,20,-3\n"),
    "totals with more words": sample("{t},{x}", "a", "time", "time,a\n", "Total for March,800\n"),
    "totals under a later column": sample("{x},{t}", "a", "time", "a,time\n", "800,Total\n" * 2),
    # Tables that only look like the kinds above.
    "a table with a remark": sample("{s},{x},retries={s}", "v", "time", "time,v,note\n"),
    "a table of spaces with a header": sample("attic {x} C", "heat", above="site heat unit\n"),
    "a table with an address": sample("{t},AA:BB:01:02,{x}", "column_3", "column_1"),
    "a table with JSON above": sample(
        '"{t}",{x}', "v", "time", '{\n "rate": 1,\n "gain": 2\n}\ntime,v\n'
    ),
}
