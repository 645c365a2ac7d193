"""A delay, sigma and bounds, with messages given straight to the handler."""

import itertools
import json
import os
from contextlib import suppress

import numpy as np
import pytest

import streamfilter as sf
from streamfilter.mqtt import Bridge, HomeAssistant, Ledger, Route
from streamfilter.mqtt.connection import Message
from streamfilter.mqtt.deduplication import Deduplicator
from streamfilter.mqtt.route_handler import RouteHandler

READINGS = np.random.default_rng(0).normal(20, 1, 40).tolist()
SIGMAS = np.random.default_rng(1).uniform(0.2, 3, 40).tolist()


class CrashError(Exception):
    pass


def delayed(delay, path=None):
    return Ledger(
        path, lambda: sf.load(path) if path and path.exists() else sf.FilterBank(delay=delay)
    )


def handler_of(route, ledger):
    return RouteHandler(route, ledger, Deduplicator(ledger))


def parsed(publications):
    return [json.loads(out.payload) for out in publications]


def send(handler, *payloads):
    messages = [Message("a", json.dumps(payload).encode()) for payload in payloads]
    return [answer for message in messages for answer in parsed(handler.answer(message))]


def test_each_answer_has_the_time_and_key_of_its_own_reading():
    handler = handler_of(Route("a", ["x", "in.y"], "t", key="id"), delayed(2))
    payloads = [{"t": t, "id": t % 2, "x": x, "in": {"y": -x}} for t, x in enumerate(READINGS)]
    answers = send(handler, *payloads)
    assert [answer["t"] for answer in answers] == list(range(36))
    answers += parsed(handler.last_answers())
    times = np.arange(40)
    x, y = (sf.denoise(sign * np.array(READINGS), times, by=times % 2, delay=2) for sign in (1, -1))
    assert answers == [{"t": t, "id": t % 2, "x": x[t], "in": {"y": y[t]}} for t in range(40)]
    assert handler.last_answers() == []


def test_fields_that_are_ready_at_different_times_are_answered_apart():
    handler = handler_of(Route("a", ["x", "y", "z"], "t"), delayed({"x": 1, "y": 1}))
    assert send(handler, {"t": 0, "x": 1, "y": 2, "z": 3}) == [{"t": 0, "z": 3}]
    assert send(handler, {"t": 1, "x": 1}) == [{"t": 0, "x": 1}]
    assert send(handler, {"t": 2, "x": 1, "y": 2}) == [{"t": 1, "x": 1}, {"t": 0, "y": 2}]


def test_a_crash_at_any_write_loses_and_changes_no_answer(tmp_path, monkeypatch):
    route = Route("a", "x", "t", rate=True, interval=0.8, sigma="s")
    payloads = [{"t": t, "x": READINGS[t], "s": SIGMAS[t]} for t in range(40)]
    alone = sf.Filter(delay=3)
    trace = alone.trace(READINGS, range(40), 0.8, sigma=SIGMAS)
    names = {f"x_{name}": name for name in ("lower", "upper", "rate", "rate_lower", "rate_upper")}
    rows = [
        {field: trace[own][t] for field, own in {"x": "value", **names}.items()}
        for t in range(3, 40)
    ]
    expected = [
        {"t": t, **{field: number for field, number in row.items() if np.isfinite(number)}}
        for t, row in enumerate(rows)
    ]
    assert len(expected[-1]) == 7

    def serve(path):
        with delayed(3, path) as ledger:
            handler, answers = handler_of(route, ledger), []
            for start in range(0, 40, 10):
                answers += send(handler, *payloads[start : start + 10])
                ledger.commit()
                if start == 10:
                    ledger.save()
            assert handler.last_answers() == []
        return answers

    for fatal in itertools.count():
        path, writes, has_finished = tmp_path / str(fatal), itertools.count(), False

        def fsync(_, fatal=fatal, writes=writes):
            if next(writes) == fatal:
                raise CrashError

        monkeypatch.setattr(os, "fsync", fsync)
        with suppress(CrashError):
            has_finished = bool(serve(path))
        monkeypatch.setattr(os, "fsync", lambda _: None)
        assert serve(path) == expected
        assert sf.load(path)["a"].to_bytes() == alone.to_bytes()
        if has_finished:
            break
    assert fatal > 10


@pytest.mark.parametrize("loses_journal", [False, True])
def test_readings_that_did_not_come_through_this_journal_get_no_answer(tmp_path, loses_journal):
    path, route = tmp_path / "state", Route("a", "x", "t")
    with delayed(2, path) as ledger:
        send(handler_of(route, ledger), {"t": 0, "x": 1}, {"t": 1, "x": 1})
    if loses_journal:
        (tmp_path / "state.journal").unlink()
    else:
        bank = sf.load(path)
        bank.update("a", 1.0, 2)
        bank.save(path)
    with delayed(2, path) as ledger:
        answers = send(handler_of(route, ledger), *({"t": t, "x": 1} for t in (3, 4, 5)))
    assert answers == [{"t": 3, "x": 1}]


def test_each_field_may_have_its_own_sigma():
    handler = handler_of(Route("a", ["x", "y"], sigma={"y": "of.y"}), Ledger())
    sigmas = [None, *SIGMAS[1:]]
    payloads = [{"x": x, "y": x, "of": {"y": s}} for x, s in zip(READINGS, sigmas, strict=True)]
    x, y = sf.Filter().run(READINGS), sf.Filter().run(READINGS, sigma=sigmas)
    assert x[-1] != y[-1]
    assert send(handler, *payloads) == [{"x": x[n], "y": y[n]} for n in range(40)]


@pytest.mark.parametrize(("sigma", "words"), [(0, "is 0, but"), ("low", "is bad: 'low' is not")])
def test_a_bad_sigma_skips_its_reading(sigma, words, caplog):
    ledger = Ledger()
    assert send(handler_of(Route("a", "x", sigma="s"), ledger), {"x": 1, "s": sigma}) == []
    assert f"in 'x', the sigma 's' {words}" in caplog.text
    assert list(ledger.bank) == []


def test_a_sigma_that_never_comes_gets_one_warning(caplog):
    answers = send(
        handler_of(Route("a", "x", sigma="typo"), Ledger()), *({"x": x} for x in READINGS)
    )
    assert answers == [{"x": x} for x in sf.Filter().run(READINGS)]
    assert caplog.messages == ["none of 20 readings has had a sigma in the field 'typo'"]


def test_twins_refuse_a_delay():
    with pytest.raises(ValueError, match="dates a state by its arrival"):
        Bridge(HomeAssistant(), delayed({"probe": 1}))
