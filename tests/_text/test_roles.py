"""Which row names the columns, and what each column is for."""

import pytest

from streamfilter.recordings import RecordingError

NOISY = [5.5, 3.25, 6.0, 2.5, 4.75, 3.5]


def table(header, row):
    return header + "".join("\n" + row.format(n=n, x=x, ms=100 * n) for n, x in enumerate(NOISY, 1))


@pytest.mark.parametrize(
    ("header", "row", "time", "measurements"),
    [
        ("x", "{x}", None, ["x"]),
        ("", "{n},2024-03-01 10:00:0{n},{x}", "column_2", ["column_3"]),
        ("#,x,Date Time", "{n},{x},2024-03-01 10:00:0{n}", "Date Time", ["x"]),
        ("RECORD,x,time", "9{n},{x},0.{n}", "time", ["x"]),
        ("x,millis", "{x},{ms}", "millis", ["x"]),
        ("t,T", "{n}.5,{x}", "t", ["T"]),
        ("x,T", "{x},2{n}.5", None, ["x", "T"]),
        ("response_time,x", "{x},{x}", None, ["response_time", "x"]),
        ("date,epoch,x", "2024-03-0{n},170000{ms}0,{x}", "date", ["x"]),
        ("started,t,x", "2024-03-01 10:00,0.{n},{x}", "t", ["x"]),
        ("year,month,day,x", "2024,3,{n},{x}", "year", ["x"]),
        ("time,sensor_id,x", "{n},7,{x}", "time", ["x"]),
        ("time,x,x_denoised,x_lower", "{n},{x},{x},{x}", "time", ["x"]),
        ("time,x", "0.{n},{n}", "time", ["x"]),
        ("depth,x", "{n}.25,{x}", "depth", ["x"]),
        (",x", "{n},{x}", "column_1", ["x"]),
        (",220.0", "0.{n},{x}", "column_1", ["220.0"]),
        ("time,220,254", "0.{n},{x},{x}", "time", ["220", "254"]),
        ("0,1", "{x},{x}", None, ["0", "1"]),
        ('"a" "b"', '"{n}" {x} {x}', "column_1", ["a", "b"]),
        ("X,CH1,Start,Step,\nSequence,Volt,-1e-3,4e-8", "{n},{x},", "X", ["CH1"]),
        ("t,V\ns,V", "0.{n},{x}", "t", ["V"]),
        ("Site,Roof\nheight,flux", "{x},{x}", None, ["height", "flux"]),
        ("Interval,10\n\nplace,x", "roof,{x}", None, ["x"]),
        ("My run", "0.{n};{x};{x}", "column_1", ["column_2", "column_3"]),
        ("time,x,x,", "{n},{x},{x},{x}", "time", ["x", "x_2", "column_4"]),
        ("date time x", "2024-03-01 10:00:0{n} {x}", "date", ["x"]),
        ("", "Temp: {x}, Hum: {x}", None, ["Temp", "Hum"]),
        ("", ",,0.{n},{x}", "column_3", ["column_4"]),
        ("error", "{x}", None, ["error"]),
        ("stamp x", "2024-03-01 10:00:0{n} {x}", "stamp", ["x"]),
    ],
)
def test_roles(opened, header, row, time, measurements):
    log = opened(table(header, row))
    assert (log.recording.time, list(log.recording.measurements)) == (time, measurements)
    assert len(log.rows) == len(NOISY)


@pytest.mark.parametrize("header", ["time,x\n", "time,x\ns,V\n", ""])
@pytest.mark.parametrize("first", ["ERR", "", "NaN"])
def test_a_first_row_with_no_reading_is_still_a_row(opened, header, first):
    assert opened(f"{header}0.5,{first}\n1.5,7\n2.5,9\n3.5,4\n").readings == [[None, 7, 9, 4]]


@pytest.mark.parametrize("content", ["x\nERR\n7\n4\n", "s,x\na,#DIV/0!\nb,7\na,4\n"])
def test_a_failed_first_reading_is_not_the_name(opened, content):
    assert opened(content)["x"] == [None, 7, 4]


@pytest.mark.parametrize(
    ("content", "doubt"),
    [("1,5,2,8,3,9,4\n", "transpose"), ("date,x\n1. März,1.5\n2. März,2\n", "date is not used")],
)
def test_doubts_are_voiced(opened, content, doubt):
    assert doubt in opened(content).notes[0]


def test_a_column_that_starts_late_is_a_measurement(opened):
    rows = (f"{t},{t % 5},{'' if t < 20_000 else 1.5}\n" for t in range(20_002))
    log = opened("time,a,b\n" + "".join(rows))
    assert log.recording.measurements == ("a", "b")
    assert log["b"][-3:] == [None, 1.5, 1.5]


def test_a_sensor_that_mostly_fails_is_a_measurement(opened):
    cells = ["ERR"] * 20 + ["1.5", "2.5"] + ["ERR"] * 20
    log = opened("time,x\n" + "".join(f"{t},{cell}\n" for t, cell in enumerate(cells)))
    assert log.readings == [[None] * 20 + [1.5, 2.5] + [None] * 20]


@pytest.mark.parametrize("wanted", ["Temp °C", " temp  °c", 3, "3"])
def test_a_column_by_name_or_number(opened, wanted):
    log = opened(table("time,x,Temp °C", "{n},0,{x}"), columns=wanted)
    assert log.readings == [NOISY]


def test_a_name_comes_before_a_number(opened):
    assert opened(table("time,x,2", "{n},0,{x}"), columns="2").readings == [NOISY]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "y"}, "no column 'y': there are 1 'time', 2 'place', 3 'x'"),
        ({"columns": 0}, "no column 0"),
        ({"columns": "place"}, "place holds no numbers"),
        ({"time": "place"}, "place holds no times"),
        ({"key": "x", "columns": "x"}, "x is the --key"),
        ({"key": "x"}, "no column holds measurements"),
        ({"encoding": "klingon"}, "klingon is unknown"),
    ],
)
def test_bad_options(opened, options, message):
    with pytest.raises(RecordingError, match=message):
        opened(table("time,place,x", "{n},roof,{x}"), **options)


@pytest.mark.parametrize("sensors", [("min", "max"), ("1", "2")])
def test_a_long_table_points_to_key(opened, sensors):
    content = "sensor,x\n" + "".join(f"{sensor},{x}\n" for x in NOISY for sensor in sensors)
    assert "give --key 'sensor'" in opened(content).notes[0]
    keyed = opened(content, key="sensor")
    assert (keyed["sensor"], keyed.recording.measurements) == ([*sensors] * 6, ("x",))
    assert keyed.notes == []
