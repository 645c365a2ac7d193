"""Saved state: it goes on bit for bit, refuses damage, and opens in every later release."""

import copy
import dataclasses
import hashlib
import pickle
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import streamfilter as sf
from streamfilter._state import snapshots
from tests.filters.samples import EVERY_STATE, hard_stream, slow_stream

SAVED = Path(__file__).parents[1] / "saved"


def through_a_file(f, folder):
    f.save(folder / "state")
    return sf.load(folder / "state")


ROUTES = {
    "bytes": lambda f, _: sf.from_bytes(f.to_bytes()),
    "file": through_a_file,
    "pickle": lambda f, _: pickle.loads(pickle.dumps(f)),
    "deepcopy": lambda f, _: copy.deepcopy(f),
}


@pytest.fixture
def saved():
    f = sf.Filter(window=64)
    f.run(slow_stream(200)[0])
    return f.to_bytes()


@pytest.mark.parametrize("make", EVERY_STATE.values(), ids=EVERY_STATE)
@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
@pytest.mark.parametrize("cut", [0, 5, 400])
def test_restored_filter_goes_on_bit_for_bit(make, route, cut, tmp_path):
    readings, times = hard_stream(cut)
    original = make()
    original.run(readings[:cut], times[:cut])
    restored = route(original, tmp_path)
    assert repr(restored) == repr(original)
    assert repr(restored.estimate) == repr(original.estimate)
    expected = original.run(readings[cut:], times[cut:])
    assert restored.run(readings[cut:], times[cut:]).tobytes() == expected.tobytes()
    assert restored.to_bytes() == original.to_bytes()


@pytest.mark.parametrize("make", [sf.Filter, lambda: sf.GammaKernelFilter(sf.noise.Gamma(9), 16)])
def test_state_at_the_default_window_fits_96_kib(make):
    f = make()
    f.run(slow_stream(2500)[0])
    assert len(f.to_bytes()) <= 96 * 1024


def test_every_cut_is_refused(saved):
    for size in [*range(1, 40), *range(40, len(saved), 997), len(saved) - 1]:
        with pytest.raises(ValueError, match="cut short"):
            sf.from_bytes(saved[:size])


def test_every_flipped_bit_is_refused(saved):
    for position in [*range(40), *np.random.default_rng(0).integers(0, len(saved), 100)]:
        damaged = bytearray(saved)
        damaged[position] ^= 1 << position % 8
        with pytest.raises(ValueError, match="saved"):
            sf.from_bytes(damaged)


@pytest.mark.parametrize(
    ("contents", "message"),
    [(b"", "empty"), (b"time,value\n0,1\n" * 9, "not a saved"), (pickle.dumps([1]), "not a saved")],
)
def test_foreign_file_is_refused_by_name(contents, message, tmp_path):
    (tmp_path / "notes").write_bytes(contents)
    with pytest.raises(ValueError, match=f"notes: .*{message}"):
        sf.load(tmp_path / "notes")


def test_a_header_too_long_to_compress_opens():
    bank = sf.FilterBank(window=8)
    bank.update(key := "k" * 100_000, 1.0)
    assert list(sf.from_bytes(bank.to_bytes())) == [key]


def test_newer_version_asks_for_an_upgrade(saved):
    newer = saved[:8] + struct.pack("<I", snapshots.FORMAT_VERSION + 1) + saved[12:-32]
    with pytest.raises(ValueError, match="upgrade streamfilter"):
        sf.from_bytes(newer + hashlib.sha256(newer).digest())


@pytest.mark.parametrize(
    ("part", "name", "value"),
    [
        ("settings", "window", 1_000_000),
        ("settings", "window", 65),
        ("settings", "window", "wide"),
        ("settings", "noise", {"family": "cauchy"}),
        ("settings", "colour", "red"),
        ("arrays", "state.kernel.estimator.rows.window.start", np.array([10**9])),
        ("arrays", "state.kernel.learner.window.count", np.array([-1])),
        ("arrays", "state.kernel.estimator.ranking.best", np.array([99])),
        ("arrays", "state.kernel.learner.family", np.array([3])),
        ("arrays", "state.model.seasonal.lags", np.full((1, 16), 1e6)),
        ("arrays", "rows", np.zeros(3, np.float32)),
    ],
)
def test_inconsistent_state_is_refused_before_much_is_allocated(saved, part, name, value):
    snapshot = snapshots.decode(saved)
    changed = dataclasses.replace(snapshot, **{part: {**getattr(snapshot, part), name: value}})
    data = snapshots.encode(changed)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="damaged"):
            sf.from_bytes(data)
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("version", range(1, snapshots.FORMAT_VERSION + 1))
@pytest.mark.parametrize("name", ["learning", "poisson", "paper", "bank"])
def test_file_of_each_format_version_opens_whole(version, name):
    """Each file was saved after the first 1,000 readings of this stream.

    They hold three of `EVERY_FILTER`, and a bank with a window of 32 whose two keys both took it.
    """
    readings, signal = slow_stream(1100)
    restored = sf.load(SAVED / f"v{version}-{name}.state")
    if name == "bank":
        assert list(restored) == ["hall", ("roof", 2)]
        restored = restored["roof", 2]
    assert restored.estimate.value == pytest.approx(signal[999], abs=2)
    assert restored.noise is not None
    assert restored.noise_removed > 0.4
    # A filter that began afresh would pass its first readings through.
    errors = restored.run(readings[1000:1010]) - signal[1000:1010]
    assert np.mean(errors**2) < 0.5 * np.mean((readings - signal)[1000:1010] ** 2)
