"""No message makes a handler fail, or leaves a state that cannot be opened again."""

import random
from contextlib import suppress

import pytest

import streamfilter as sf
from streamfilter.mqtt import HomeAssistant, Ledger, Route
from streamfilter.mqtt.connection import Message
from streamfilter.mqtt.deduplication import Deduplicator
from streamfilter.mqtt.home_assistant.handler import TwinHandler
from streamfilter.mqtt.route_handler import RouteHandler
from tests.mqtt.lines import QuietLine
from tests.mqtt.oddities import odd_announcement, odd_reading


class CrashError(Exception):
    pass


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (TwinHandler, HomeAssistant()),
        (TwinHandler, HomeAssistant(include="*")),
        (RouteHandler, Route("odd/#", ["x", "temperature"], "t", key="id", rate=True)),
    ],
)
def test_odd_messages_are_answered_or_skipped(tmp_path, kind, settings, seed):
    rng, path, answers = random.Random(seed), tmp_path / "state", []
    sf.FilterBank(window=16).save(path)
    for _ in range(3):
        with suppress(CrashError), Ledger(path) as ledger:
            deduplicator = Deduplicator(ledger)
            handler = kind(settings, ledger, deduplicator)
            for packet_id in range(300):
                odd = rng.choice([odd_announcement, *[odd_reading] * 4])(rng)
                answers += handler.answer(Message(*odd, 1, packet_id, False, rng.random() < 0.2))
                answers += handler.poll(QuietLine())
            ledger.commit()
            raise CrashError
        assert min(deduplicator.tally["counted"], deduplicator.tally["skipped"]) > 10
    assert len(answers) > 100
    assert all((answer.topic + answer.payload).isascii() for answer in answers)
