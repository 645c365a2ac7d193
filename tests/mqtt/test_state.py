import itertools
import os
from contextlib import suppress

import numpy as np
import pytest

import streamfilter as sf
from streamfilter.mqtt import Ledger, state, store
from streamfilter.mqtt.journal import Journal

READINGS = np.random.default_rng(0).normal(size=40).tolist()


class CrashError(Exception):
    pass


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state"


def count_the_rest(book, safe):
    """Act as the bridge does when the broker delivers all that is not yet `safe`."""
    for n in range(len(safe), len(READINGS)):
        if str(n) not in book.estimates:
            book.count(str(n), "a", READINGS[n], float(n))
        if n % 10 == 9:
            book.commit()
            safe[:] = range(n + 1)
        if n == 19:
            book.save()


def crash_with_unsaved_readings(path):
    with suppress(CrashError), Ledger(path) as book:
        count_the_rest(book, [])
        raise CrashError


def test_a_crash_at_any_write_loses_and_repeats_nothing(tmp_path, monkeypatch):
    alone = sf.Filter()
    expected = alone.run(READINGS, range(len(READINGS))).tolist()
    for fatal in itertools.count():
        path, safe, writes = tmp_path / str(fatal), [], itertools.count()

        def fsync(_, fatal=fatal, writes=writes):
            if next(writes) == fatal:
                raise CrashError

        monkeypatch.setattr(os, "fsync", fsync)
        for _ in range(2):
            with suppress(CrashError), Ledger(path) as book:
                count_the_rest(book, safe)
            if next(writes) <= fatal:
                assert fatal > 15
                return  # This run was over before its crash, so every write has had one.
        assert list(book.estimates.values()) == expected
        assert sf.load(path)["a"].to_bytes() == alone.to_bytes()


def test_a_long_journal_is_folded_into_the_bank(path, monkeypatch):
    monkeypatch.setattr(store, "_LEAST_JOURNAL_GROWTH", 0)
    monkeypatch.setattr(state, "REMEMBERED_READINGS", 3)
    with Ledger(path) as book:
        for n, reading in enumerate(READINGS):
            book.count(str(n), "a", reading, None)
        book.commit()
        assert sf.load(path).to_bytes() == book.bank.to_bytes()
    with Ledger(path) as book:
        assert list(book.estimates) == ["37", "38", "39"]


def test_the_records_of_version_1_are_replayed(path):
    Journal(path.with_name("state.journal")).rewrite(
        [{"estimates": {"old": 1.5}}, {"bank": None}, {"entries": [["new", "a", 2.5, 60.0, 2.5]]}]
    )
    with Ledger(path) as book:
        assert book.estimates == {"old": 1.5, "new": 2.5}
        assert book.bank["a"].estimate.value == 2.5


def test_a_key_may_be_given_under_its_older_name(path):
    with suppress(CrashError), Ledger(path) as book:
        book.count("1", "a", 1.0, 10.0)
        book.count(receipt="2", key="a", reading=2.0, time=20.0)
        book.count(receipt="3", topic="a", reading=3.0, time=30.0)
        book.commit()
        raise CrashError
    with Ledger(path) as book:
        assert list(book.bank) == ["a"]
        expected = sf.Filter().run([1.0, 2.0, 3.0], [10.0, 20.0, 30.0])
        assert list(book.estimates.values()) == expected.tolist()


@pytest.mark.parametrize("names", [{}, {"key": "a", "topic": "a"}])
def test_a_count_needs_exactly_one_key(names):
    with Ledger() as book, pytest.raises(TypeError, match="either key or topic"):
        book.count("1", reading=1.0, time=None, **names)
    assert not book.estimates


def test_a_rate_is_forgotten_with_its_receipt(monkeypatch):
    monkeypatch.setattr("streamfilter.mqtt.state.REMEMBERED_READINGS", 2)
    book = Ledger()
    for receipt in "abc":
        book.count(receipt, "key", 1.0, None, needs_rate=True)
    assert list(book.rates) == ["b", "c"]
    book.count("b", "key", 1.0, None)
    assert list(book.rates) == ["c"]


def test_keys_options_and_metadata_outlive_a_crash_and_a_save(path):
    with suppress(CrashError), Ledger(path) as book:
        book.count("1", ("a", None, "x"), 5.0, None)
        book.count("2", "b", 5.0, None)
        book.count("3", "gone", 5.0, None)
        book.set_metadata("dropped", 1)
        book.commit()
        book.replace_filter("b", {"window": 32})
        book.replace_filter("gone", None)
        book.count("4", "b", 900.0, None)
        book.set_metadata("dropped", None)
        book.set_metadata("kept", ["s/#"])
        book.commit()
        expected = book.bank.to_bytes()
        raise CrashError
    for _ in range(2):
        with Ledger(path) as book:
            assert book.bank.to_bytes() == expected
            assert list(book.bank) == [("a", None, "x"), "b"]
            assert book.bank["b"].options["window"] == 32
            assert book.metadata == {"kept": ["s/#"]}


def test_a_bank_may_be_replaced_only_when_the_journal_holds_no_readings(path):
    crash_with_unsaved_readings(path)
    own = path.read_bytes()
    sf.FilterBank(window=16).save(path)
    with pytest.raises(ValueError, match="put that file back"):
        Ledger(path)
    path.write_bytes(own)
    with Ledger(path) as book:
        assert len(book.estimates) == len(READINGS)
    sf.FilterBank(window=16).save(path)
    with Ledger(path) as book:
        assert book.bank.options["window"] == 16


def test_two_bridges_cannot_share_a_file(path):
    with Ledger(path), pytest.raises(ValueError, match="in use by another"):
        Ledger(path)


def test_a_single_filter_s_file_is_refused(path):
    sf.Filter().save(path)
    with pytest.raises(ValueError, match="not a FilterBank"):
        Ledger(path)
