import json

import pytest

import streamfilter as sf
from streamfilter.mqtt import Bridge, Ledger, Route
from streamfilter.mqtt.connection import Message
from streamfilter.mqtt.deduplication import Deduplicator
from streamfilter.mqtt.route_handler import RouteHandler


def answers(route, *payloads, ledger=None):
    ledger = ledger or Ledger()
    handler = RouteHandler(route, ledger, Deduplicator(ledger))
    messages = [Message("a", json.dumps(payload).encode()) for payload in payloads]
    return [json.loads(out.payload) for message in messages for out in handler.answer(message)]


def test_an_absent_or_bad_field_spares_the_others(caplog):
    route = Route("a", ["heat", "wet"])
    assert answers(route, {"heat": 1, "wet": "soggy"}, {"wet": 2}, {"door": 3}) == [
        {"heat": 1.0},
        {"wet": 2.0},
    ]
    assert caplog.messages == ["skipped a message on 'a': in 'wet', 'soggy' is not a number"]


def test_a_device_needs_only_some_of_the_keys(caplog):
    ledger, route = Ledger(), Route("a", "x", key=["id", "channel"])
    payloads = [{"id": 7, "x": 1}, {"id": 7, "channel": "A", "x": 2}, {"channel": 7, "x": 3}]
    assert answers(route, *payloads, {"x": 4}, ledger=ledger) == payloads
    assert list(ledger.bank) == [("a", "7", None, "x"), ("a", "7", "A", "x"), ("a", None, "7", "x")]
    assert "no 'id' or 'channel' is among 'x'" in caplog.text


@pytest.mark.parametrize(
    ("runs", "keys"),
    [
        (["x"], ["a"]),
        (["xy"], [("a", "x"), ("a", "y")]),
        (["x", "yx"], ["a", ("a", "y")]),
        (["x", "y"], ["a", ("a", "y")]),
        (["xy", "x"], [("a", "x"), ("a", "y")]),
    ],
)
def test_a_field_keeps_its_filter_when_others_come_and_go(tmp_path, runs, keys):
    for fields in runs:
        with Ledger(tmp_path / "state") as ledger:
            route = Route("a", list(fields))
            (answer,) = answers(route, {"x": 1, "y": 500}, ledger=ledger)
            assert answer == {field: {"x": 1, "y": 500}[field] for field in fields}
    assert list(sf.load(tmp_path / "state")) == keys


@pytest.mark.parametrize("fields", [["x"], ["y", "x"]])
def test_a_field_gets_the_options_that_name_it(fields, caplog):
    ledger = Ledger(open_bank=lambda: sf.FilterBank(noise={"x": sf.noise.Poisson()}))
    assert answers(Route("a", fields), {"x": -1}, {"x": 0}, ledger=ledger) != []
    assert ledger.bank["a", "x"].noise == sf.noise.Poisson()
    assert "-1 is not a possible reading" in caplog.text


def test_a_second_field_keeps_the_client_id_of_a_state_that_saved_none():
    ids = {Bridge(Route("a", fields), Ledger()).client_id for fields in ("x", ["x", "y"])}
    assert len(ids) == 1
