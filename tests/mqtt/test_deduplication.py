import pytest
from paho.mqtt.client import MQTTMessage

import streamfilter as sf
from streamfilter.mqtt import Ledger, Route
from streamfilter.mqtt.deduplication import Deduplicator, _receipt
from streamfilter.mqtt.route import Reading

BARE, TIMED = "5", '{"x": 5, "t": 1}'


def message(payload, packet_id=1, topic="a", dup=False, retain=False):
    made = MQTTMessage(packet_id, topic.encode())
    made.payload, made.dup, made.retain = payload.encode(), dup, retain
    return made


def deduplicator(warnings=None, **options):
    ledger = Ledger(open_bank=lambda: sf.FilterBank(**options))
    return Deduplicator(
        Route("#", "x", "t"), ledger, pytest.fail if warnings is None else warnings.append
    )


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
    desk = deduplicator()
    desk.answer(first)
    assert (desk.answer(second) is not None) == is_answered
    assert desk.tally["counted"] == 1 + is_counted


def test_a_repeat_gets_its_first_answer_and_not_the_latest():
    desk = deduplicator()
    answers = [desk.answer(message(str(n * n % 7), n)) for n in range(20)]
    assert desk.answer(message("2", 3, dup=True)) == answers[3] != answers[-1]


def test_a_topic_that_was_never_available_has_no_answer():
    assert deduplicator().answer(message("unavailable")) is None


def test_a_flood_of_topics_spares_the_known_ones_and_the_log():
    warnings = []
    desk = deduplicator(warnings, max_keys=1, noise=sf.noise.Poisson())
    desk.answer(message(BARE))
    refused = [message("-1", 2), message("-1", 3), *(message(BARE, 4, f"{n}") for n in range(500))]
    assert set(map(desk.answer, refused)) == {None}
    assert desk.answer(message(BARE, 5)) is not None
    assert desk.tally == {"counted": 2, "skipped": 502}
    assert len(warnings) == 101
    assert "not a possible reading" in warnings[0]
    assert "the limit is 1 keys" in warnings[1]


def test_receipts_stay_as_saved_journals_have_them():
    assert _receipt("a", Reading(5.0), 1) == "6f351ca1271a258b136abb50"
    assert _receipt("a", Reading(None, 1.5), 1) == "4d477ebfd451e8c717b1a78a"
