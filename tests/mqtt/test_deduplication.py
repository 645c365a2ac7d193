import pytest

import streamfilter as sf
from streamfilter.mqtt import Ledger, Route
from streamfilter.mqtt.connection import Message
from streamfilter.mqtt.deduplication import Deduplicator, Sample, _receipt
from streamfilter.mqtt.route_handler import RouteHandler

BARE, TIMED = "5", '{"x": 5, "t": 1}'


def message(payload, packet_id=1, topic="a", dup=False, retain=False):
    return Message(topic, payload.encode(), 1, packet_id, dup, retain)


def serving(**options):
    """Return a function that answers messages, and its tally."""
    ledger = Ledger(open_bank=lambda: sf.FilterBank(**options))
    deduplicator = Deduplicator(ledger)
    return RouteHandler(Route("#", "x", "t"), ledger, deduplicator).answer, deduplicator.tally


@pytest.mark.parametrize(
    ("first", "second", "is_counted", "is_answered"),
    [
        (message(BARE), message(BARE, dup=True), False, True),
        (message(BARE), message(BARE), True, True),
        (message(BARE), message(BARE, 2, dup=True), True, True),
        (message(BARE), message("6", dup=True), True, True),
        (message(BARE), message(BARE, topic="b", dup=True), True, True),
        (message(BARE), message(BARE, 2, retain=True), False, False),
        (message(BARE), message(BARE, 2, topic="b", retain=True), True, True),
        (message(BARE, retain=True), message(BARE, dup=True, retain=True), False, True),
        (message(TIMED), message(TIMED, 2), False, True),
        (message(TIMED), message(TIMED, 2, retain=True), False, False),
        (message(TIMED), message('{"x": 6, "t": 1}'), True, True),
        (message(TIMED), message('{"x": 5, "t": 0}'), True, True),
        (message(BARE), message("", 2), False, False),
    ],
)
def test_what_counts_as_a_repeat(first, second, is_counted, is_answered):
    answer, tally = serving()
    answer(first)
    assert bool(answer(second)) == is_answered
    assert tally["counted"] == 1 + is_counted
    assert tally["skipped"] == 0


def test_a_repeat_gets_its_first_answer_and_not_the_latest():
    answer, _ = serving()
    answers = [answer(message(str(n * n % 7), n)) for n in range(20)]
    assert answer(message("2", 3, dup=True)) == answers[3] != answers[-1]


def test_a_topic_that_was_never_available_has_no_answer():
    answer, _ = serving()
    assert answer(message("unavailable")) == []


def test_a_flood_of_topics_spares_the_known_ones_and_the_log(caplog):
    answer, tally = serving(max_keys=1, noise=sf.noise.Poisson())
    answer(message(BARE))
    refused = [message("-1", 2), message("-1", 3), *(message(BARE, 4, f"{n}") for n in range(500))]
    assert not any(map(answer, refused))
    assert answer(message(BARE, 5))
    assert tally == {"counted": 2, "skipped": 502}
    warnings = caplog.messages
    assert len(warnings) == 101
    assert "not a possible reading" in warnings[0]
    assert "the limit is 1 keys" in warnings[1]


def test_receipts_stay_as_saved_journals_have_them():
    assert _receipt(Sample("a", 5.0), 1) == "6f351ca1271a258b136abb50"
    assert _receipt(Sample("a", None, 1.5), 1) == "4d477ebfd451e8c717b1a78a"
    assert _receipt(Sample(("a", "é", "x"), 5.0), 1) == "cd5b0b78f56fd0e008a31caf"
