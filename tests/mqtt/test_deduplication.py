from contextlib import suppress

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
        (message(BARE), message("6", 2, retain=True), True, True),
        (message(BARE), message("5.0", 2, retain=True), False, False),
        (message(BARE), message("unavailable", 2, retain=True), True, True),
        (message(TIMED), message('{"x": 5, "t": 2}', 2, retain=True), True, True),
        (message(TIMED), message('{"x": 6, "t": 1}', 2, retain=True), True, True),
        (message(TIMED), message('{"x": 6, "t": 0}', 2, retain=True), False, False),
    ],
)
def test_what_counts_as_a_repeat(first, second, is_counted, is_answered):
    answer, tally = serving()
    answer(first)
    assert bool(answer(second)) == is_answered
    assert tally["counted"] == 1 + is_counted
    assert tally["skipped"] == 0


def counted_after_restart(path, *samples):
    """Give a new deduplicator a retained copy of each topic and reading, and end with a crash."""
    with suppress(InterruptedError), Ledger(path) as ledger:
        deduplicator = Deduplicator(ledger)
        for topic, reading in samples:
            deduplicator.count(message(str(reading), 0, topic, retain=True), Sample("k", reading))
        ledger.commit()
        raise InterruptedError
    return deduplicator.tally["counted"]


def test_a_retained_value_counts_once_each_time_it_has_changed(tmp_path):
    counts = [counted_after_restart(tmp_path / "s", ("a", x)) for x in (20, 20, 25, 25, 20, None)]
    assert counts == [1, 0, 1, 0, 1, 1]


def test_a_filter_with_several_topics_counts_each_one_s_copy_once(tmp_path):
    copies = ("a", 1.0), ("b", 2.0), ("c", 2.0), ("d", 3.0)
    assert [counted_after_restart(tmp_path / "s", *copies) for _ in range(3)] == [3, 0, 0]


def test_a_state_that_did_not_save_its_last_reading_counts_nothing_twice(tmp_path):
    with Ledger(tmp_path / "s") as ledger:
        ledger.count("receipt", "k", 20.0, None)
    assert [counted_after_restart(tmp_path / "s", ("a", x)) for x in (20, 25)] == [0, 1]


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
