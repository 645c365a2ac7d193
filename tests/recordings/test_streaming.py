import csv
import json
import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf
from streamfilter._text.errors import Reporter
from streamfilter._text.hints import Format, Hints
from streamfilter._text.live import Feed
from streamfilter.recordings.denoising import Denoiser
from streamfilter.recordings.streaming import LineDenoiser

READINGS = (5 + np.random.default_rng(0).normal(size=120)).tolist()
TIMES = [n + 1000 * (n >= 80) for n in range(120)]
ROWS = list(zip(TIMES, READINGS, strict=True))


def line_denoiser(warn, bank=None, level=None, sigmas=None, **hints):
    bank = sf.FilterBank() if bank is None else bank
    feed = Feed(Hints(**hints), Reporter(warn))
    return LineDenoiser(feed, lambda reader: Denoiser(reader, bank, level, False, sigmas), warn)


def answers(lines, bank=None, level=None, **hints):
    """Return the answers to lines that arrive one at a time, and the warnings."""
    warnings, lines = [], list(lines)
    denoiser = line_denoiser(warnings.append, bank, level, **hints)
    texts = [denoiser.answer([line], True) for line in lines]
    *output, rest = "".join([*texts, denoiser.answer([], False)]).split("\n")
    assert (len(output), rest) == (len(lines), "")
    return output, warnings


def test_bare_numbers_give_bare_numbers_and_a_bad_one_is_missing():
    lines = ["nan", *map(str, READINGS), "", "-9999", "ERR", "1e200"]
    output, warnings = answers(lines, missing=("-9999",))
    assert_array_equal(np.array(output, float), sf.Filter().run([None, *READINGS, *[None] * 4]))
    assert [warning[:9] for warning in warnings] == ["an empty ", "line 124:", "line 125:"]


def test_an_interval_adds_its_bounds():
    output, _ = answers(map(str, READINGS), level=0.8)
    trace = sf.Filter().trace(READINGS, level=0.8)
    assert_array_equal(np.loadtxt(output, delimiter=",").T, [trace.value, trace.lower, trace.upper])


@pytest.mark.parametrize(
    ("header", "spell", "hints"),
    [
        ("time,heat", "{},{}".format, {}),
        ("Time (s)\theat", "{}\t{}".format, {}),
        ("t;heat", lambda t, x: f"{t},000;{x}".replace(".", ","), {"decimal": ","}),
        ("when,heat", "{},{},".format, {"time": "when"}),
        ("time,220.5", "{},{}".format, {}),
        ("#,timestamp,heat,device_id", "{0},{0},{1},7".format, {}),
        ("time,heat,heat_denoised", "{},{},0".format, {}),
        ("time heat", "{} {}".format, {}),
        (",time,heat,", "{0},{0},{1},".format, {}),
        ("year,month,time,site,heat", "2024,3,{},attic,{}".format, {}),
        ("created_at,heat", lambda t, x: f"{np.datetime64(t, 's')}Z,{x}", {}),
        ("Date,Time,heat", lambda t, x: f"{np.datetime64(t - 40, 's')},{x}".replace("T", ","), {}),
        (None, lambda t, x: f"{np.datetime64(t, 's')} {x}".replace("T", " "), {}),
        (None, lambda t, x: f"{1_700_000_000 + t},{x}", {}),
        (None, "{}  {}".format, {"time": "1"}),
        (None, lambda t, x: f"ok,{np.datetime64(t, 's')},{x}", {}),
    ],
)
def test_csv_finds_its_time_and_its_measurement(header, spell, hints):
    lines = [spell(t, x) for t, x in ROWS]
    bank = sf.FilterBank()
    output, warnings = answers([header, *lines] if header else lines, bank, **hints)
    estimates = [float(row[-1]) for row in csv.reader(output[-len(lines) :])]
    assert (
        estimates == sf.Filter().run(READINGS, TIMES).tolist() != sf.Filter().run(READINGS).tolist()
    )
    assert (len(bank), warnings) == (1, [])


@pytest.mark.parametrize("is_json", [False, True])
def test_each_key_has_its_own_filter(is_json):
    records = [{"time": t, "site": t % 2, "heat": x} for t, x in ROWS]
    rows = ["time,site,heat", *(",".join(map(str, record.values())) for record in records)]
    bank = sf.FilterBank()
    output, _ = answers(map(json.dumps, records) if is_json else rows, bank, key="site")
    found = map(json.loads, output) if is_json else csv.DictReader(output)
    estimates = [float(record["heat_denoised"]) for record in found]
    for site in (0, 1):
        assert estimates[site::2] == sf.Filter().run(READINGS[site::2], TIMES[site::2]).tolist()
    assert list(bank) == [("0", "heat"), ("1", "heat")]


def test_csv_keeps_its_shape_and_its_text_through_bad_lines():
    lines = ["# log", "", "a,note", "1,=cmd()", "1,2,3", "ERR,\x1b[2J", "a,note", "", "1,"]
    output, warnings = answers(lines)
    assert output == [
        "",
        "",
        "a,note,a_denoised",
        "1,'=cmd(),1.0",
        '1,"2,3",1.0',
        "ERR,\\x1b[2J,1.0",
        "a,note,a_denoised",
        "",
        "1,,1.0",
    ]
    assert warnings == [
        "line 5: there are more cells than columns, so its readings are missing",
        "line 6: a: 'ERR' is not a number, so it is missing",
        "line 7: skipped 'a note', which repeats the header",
    ]


def test_json_keeps_its_fields_and_reaches_into_objects():
    line = '{"id": 7, "on": true, "tags": [1], "probe": {"heat": "21.5", "wet": NaN}}'
    (output,), warnings = answers([line])
    added = {"tags.1_denoised": 1, "probe.heat_denoised": 21.5, "probe.wet_denoised": None}
    assert json.loads(output) == json.loads(line.replace("NaN", "null")) | added
    assert warnings == []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('5, "a": 1}', "not a JSON object"),
        ("[1]", "no 'site', the key"),
        ('{"a": 1}', "no 'site', the key"),
        ('{"site": "x", "b": 1}', "no reading"),
        ('{"site": "new", "a": 1}', "the limit is 1 keys"),
        ('{"a": 1, "site": "%s"}' % ("x" * 2000), "longer than 1,024"),
        ('{"a": %s}' % ("[" * 100_000), "not a JSON object"),
        ("1" * 1_000_001, "longer than 1,000,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_line_of_json_changes_no_filter(line, words):
    bank, good = sf.FilterBank(max_keys=1), '{"site": "x", "a": 2}'
    answers([good, good], reference := sf.FilterBank(max_keys=1), key="site", columns=("a",))
    output, (warning,) = answers([good, line, good], bank, key="site", columns=("a",))
    assert warning.startswith("line 2: skipped")
    assert words in json.loads(output[1])["error"]
    assert bank.to_bytes() == reference.to_bytes()


def test_an_impossible_reading_spares_the_rest_of_its_row():
    bank = sf.FilterBank(noise=sf.noise.Poisson())
    _, (warning,) = answers(["a,b", "-1,3"], bank)
    assert "a: -1 is not a possible reading" in warning
    assert math.isnan(bank["a"].estimate.value)
    assert bank["b"].estimate.value == sf.Filter(sf.noise.Poisson()).update(3)


def test_unreadable_times_are_reported_once_and_the_readings_count():
    output, (warning,) = answers(["date,a", *(f"01/02/2024,{x}" for x in READINGS)])
    assert "ambiguous" in warning
    assert float(output[-1].split(",")[-1]) == sf.Filter().run(READINGS)[-1]


def test_a_given_format_settles_a_doubtful_first_line():
    assert answers(["boot", "12,5"])[0] == ["boot,boot_denoised", "12.5,12.5"]
    assert answers(["boot", "12,5"], format=Format.NUMBERS)[0] == ["nan", "12.5"]


@pytest.mark.parametrize(
    ("line", "hints", "words"),
    [
        ("1.5", {"key": "site"}, "no column 'site'"),
        ("a,b\n1,2", {"columns": ("c",)}, "no column 'c'"),
        ("a,b\n2024-01-31,2", {"columns": ("a",)}, "a holds no numbers"),
        ("air,room=a x=1 5", {"columns": ("room",)}, "room holds no numbers"),
        ("1," * 10_001, {}, "over 10,000 columns"),
    ],
)
def test_options_that_misfit_the_first_line_are_an_error(line, hints, words):
    with pytest.raises(ValueError, match=words):
        answers(line.split("\n"), **hints)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["Boiler log", "t,a", "s,°C", "0,5"], ["", "t,a,a_denoised", "", "0,5,5.0"]),
        (["Boiler, north", "t;a;b", "0;5;6"], ["", "t,a,b,a_denoised,b_denoised", "0,5,6,5.0,6.0"]),
        (["Boiler log", "7,5.5"], ["", "7,5.5,7.0,5.5"]),
        (["a", "-", "5"], ["a,a_denoised", "", "5,5.0"]),
    ],
)
def test_titles_and_units_are_skipped_and_reported(lines, expected):
    output, warnings = answers(lines)
    assert output == expected
    assert warnings[-1].startswith(f"line {expected.index('') + 1}")


def test_a_header_waits_for_the_first_row_and_no_row_waits():
    denoiser = line_denoiser(print)
    assert denoiser.answer(["site,heat"], True) == ""
    assert denoiser.answer(["attic,5"], True) == "site,heat,heat_denoised\nattic,5,5.0\n"


@pytest.mark.parametrize(
    "line", ["nan", "21.5", "3,4.5", "T: 5", "T: nan", '{"a": null}', "m,a=b x=1"]
)
def test_a_first_line_of_data_is_answered_at_once(line):
    assert line_denoiser(print).answer([line], True).count("\n") == 1


@pytest.mark.parametrize(
    ("line", "answer"),
    [
        ("7,5.5", "7,5.5,7.0,5.5"),
        ('{"a": 5}', '{"a": 5, "a_denoised": 5.0}'),
        ("Temp: 5 C", '{"Temp": 5, "Temp_denoised": 5.0}'),
    ],
)
def test_a_greeting_is_not_a_header(line, answer):
    assert answers(["Ready", line])[0][1] == answer


def test_a_named_column_may_come_after_a_banner():
    output, warnings = answers(["DHT22 test!", "Firmware 1.2", "T: 5 H: 6"], columns=("H",))
    assert json.loads(output[-1]) == {"T": 5, "H": 6, "H_denoised": 6}
    assert warnings[0].startswith("waiting for a header, since so far there is no column 'H'")
    with pytest.raises(ValueError, match="no column 'c'"):
        line_denoiser(print, columns=("c",)).answer(["a,b", *["1,2"] * 30], True)


@pytest.mark.parametrize(
    "lines",
    [
        ["id=1 x=5", "id=2 x=7"] * 9,
        [json.dumps({"x": READINGS})],
        [f"Loop {n}: 2.5" for n in range(20)],
    ],
)
def test_a_guess_that_no_option_mends_is_admitted(lines):
    assert "misled" in " ".join(answers(lines)[1])


def test_lines_with_no_reading_are_not_held_for_ever():
    warnings = []
    denoiser = line_denoiser(warnings.append)
    assert denoiser.answer(["No sensor"] * 999, True) == ""
    assert denoiser.answer(["No sensor"], True) == "\n" * 1000
    assert denoiser.answer(["5"], True) == "5.0\n"
    assert ["wait" in warnings[0], "skipped" in warnings[1]] == [True, True]


def test_a_field_may_come_at_any_time():
    output, warnings = answers([*(f"a={x}" for x in READINGS * 10), "b=7", "a=5 b=7"])
    assert json.loads(output[-2]) == {"b": 7, "b_denoised": 7}
    assert json.loads(output[-1])["a_denoised"] == sf.Filter().run([*READINGS * 10, 5])[-1]
    assert warnings == []


def test_a_unit_is_taken_from_the_first_reading_however_late():
    output, _ = answers(["t,p", "0,", "1,950 W", "2,0.95 kW"])
    assert output[2:] == ["1,950,950.0", "2,950,950.0"]


def test_a_comma_between_semicolons_is_a_decimal_mark():
    assert answers(["t;a", "0;", "1;1,234"])[0][2] == "1,1.234,1.234"


@pytest.mark.parametrize("cell", ["ERR", "<0.5"])
def test_a_failed_first_reading_does_not_make_its_column_text(cell):
    output, (warning,) = answers(["a,b", f"{cell},1", "2,1"])
    assert output == ["a,b,a_denoised,b_denoised", f"{cell},1,,1.0", "2,1,2.0,1.0"]
    assert warning.startswith("line 2: a:")


def test_a_column_that_began_with_text_is_pointed_out_once():
    _, (warning,) = answers(["a,b", "warming,1", "2,1", "3,1"])
    assert warning.endswith("give --column a --column b")


def test_an_unnamed_counter_is_pointed_out_once():
    _, (warning,) = answers(f"{t},{x}" for t, x in ROWS)
    assert warning.endswith("give --time column_1")
    _, (warning,) = answers(f"{n},{np.datetime64(t, 's')},{x}" for n, (t, x) in enumerate(ROWS))
    assert warning.endswith("give --column column_3")
    assert answers(f"{x},{x}" for x in READINGS)[1] == []


def test_a_bad_first_row_spares_the_header():
    output, (warning,) = answers(["t,a", "oops", "1,2"])
    assert output[::2] == ["t,a,a_denoised", "1,2,2.0"]
    assert warning.startswith("line 2: skipped")


def test_text_in_a_column_that_began_empty_is_no_flaw():
    output, warnings = answers(["t,a,event", "0,2,", "1,2,door"])
    assert (output[-1], warnings) == ("1,2,door,2.0,", [])


@pytest.mark.parametrize(
    ("header", "spell"),
    [(["sensor,heat"], "{},5".format), ([], '{{"sensor": "{}", "heat": 5}}'.format)],
)
def test_sensors_that_take_turns_without_a_key_are_pointed_out_once(header, spell):
    _, (warning,) = answers([*header, *map(spell, "ab" * 20)])
    assert warning.endswith("give --key 'sensor'")
    assert answers([*header, *map(spell, "abab")], key="sensor")[1] == []
