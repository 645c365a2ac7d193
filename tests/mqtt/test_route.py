import json

import pytest

from streamfilter.mqtt import Route


@pytest.mark.parametrize(
    ("payload", "value", "time"),
    [
        (b" 21.5\n", 21.5, None),
        (b'"21.5"', 21.5, None),
        (b"unavailable", None, None),
        (b"unknown", None, None),
        (b"nan", None, None),
        (b"-127", None, None),
        (b'{"heat": 21, "battery": 90}', 21.0, None),
        (b'{"heat": "21.5", "seen": 12}', 21.5, 12.0),
        (b'{"heat": null, "seen": "1970-01-01T01:01:00+01:00"}', None, 60.0),
        (b'{"heat": "unavailable", "seen": null}', None, None),
    ],
)
def test_payloads_as_devices_send_them(payload, value, time):
    route = Route("#", "heat", "seen", missing=[-127])
    assert route.read("a", payload)[:2] == (value, time)


@pytest.mark.parametrize(
    ("topic", "payload", "words"),
    [
        ("a", b"ON", "not a number"),
        ("a", b"\xff\xfe", "not a number"),
        ("a", b'{"heat": 2', "not a JSON object"),
        ("a", b'{"wet": 2}', "no 'heat' is among 'wet'"),
        ("a", b'{"heat": [2, 3]}', "no 'heat' is among 'heat.0, heat.1'"),
        ("a", b'{"heat": true}', "true is not a number"),
        ("a", b'{"heat": 1%s}' % (b"0" * 400), "too large"),
        ("a", b'{"heat": 2, "seen": "soon"}', "not a time"),
        ("a", b"1" * 70_000, "65,536 bytes"),
        ("a" * 2000, b"1", "1,024 characters"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_a_message_with_no_reading_says_why(topic, payload, words):
    with pytest.raises(ValueError, match=words):
        Route("#", "heat", "seen").read(topic, payload)


def test_the_answer_has_the_shape_of_the_payload():
    route = Route("#", "air.pm2.5", prefix="clean/")
    record = route.read("a", b'{"air": {"pm2.5": 9, "pm10": 14}, "link": {"db": 3}}')
    assert json.loads(route.answer("a", record, 8.5)[1]) == {"air": {"pm2.5": 8.5}}
    assert route.answer("a", route.read("a", b"9"), 8.5) == ("clean/a", "8.5")


def test_no_bridge_s_estimates_come_round_again():
    first, second = Route("#"), Route("#", prefix="other")
    assert first.takes("denoised_not/a")
    assert not first.takes("denoised/a")
    assert second.takes("denoised/a")
    assert not first.takes("other/denoised/a")
    assert not Route("b/+").takes("a")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"patterns": []}, "at least one"),
        ({"patterns": ""}, "not a topic pattern"),
        ({"patterns": "a+"}, "not a topic pattern"),
        ({"patterns": "denoised/#"}, "only estimates"),
        ({"patterns": "a", "prefix": "/"}, "prefix"),
        ({"patterns": "a", "prefix": "a/#"}, "prefix"),
        ({"patterns": "a", "time": "seen"}, "field"),
        ({"patterns": "a", "key": "id"}, "field"),
        ({"patterns": "a", "field": ["x", "id"], "key": "id"}, "field"),
        ({"patterns": "$share/group/a"}, "shared subscription"),
        ({"patterns": "a\tb"}, "forbids"),
        ({"patterns": "a/" * 300}, "200 levels"),
    ],
)
def test_bad_settings_are_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        Route(**arguments)
