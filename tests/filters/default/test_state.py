"""What a filter saves: all that lasts, no scratch, and nothing that binds it to its weights."""

import dataclasses

import numpy as np
import pytest

import streamfilter as sf
from streamfilter._jit.records import named_fields
from streamfilter._state import snapshots
from tests.filters.default.sensors import rms
from tests.filters.samples import EVERY_STATE, hard_stream, slow_stream


def changed(f, change):
    """Load the state of `f`, after a function has changed the dict of its arrays."""
    snapshot = snapshots.decode(f.to_bytes())
    arrays = change({name: array.copy() for name, array in snapshot.arrays.items()})
    return sf.from_bytes(snapshots.encode(dataclasses.replace(snapshot, arrays=arrays)))


@pytest.mark.parametrize("name", ["learning", "rejecting", "gamma", "delayed"])
def test_scratch_carries_nothing_from_step_to_step(name):
    clean, spoiled = EVERY_STATE[name](), EVERY_STATE[name]()
    scratch = [
        field
        for buffer in spoiled._buffers().values()
        if buffer.dtype.names
        for name, field in named_fields(buffer, without=())
        if name not in dict(named_fields(buffer)) and not name.endswith(".all")
    ]
    assert len(scratch) > 50
    for reading, time in zip(*hard_stream(0, 300), strict=True):
        for field in scratch:
            field[...] = 77
        np.testing.assert_equal(spoiled.update(reading, time), clean.update(reading, time))


@pytest.mark.parametrize("lacking", ["nothing", "state.model.raw.bins"])
def test_state_from_other_weights_keeps_what_the_sensor_taught(lacking):
    (readings, signal), f = slow_stream(1100), sf.Filter()
    f.run(readings[:1000])

    def from_other_release(arrays):
        arrays["weights_hash"][0] ^= 1
        arrays["state.model.memory.hidden"] = np.ones((1, 5), np.float32)
        arrays.pop(lacking, None)
        return {**arrays, "state.model.gone.count": np.ones(1)}

    restored = changed(f, from_other_release)
    assert (restored.estimate, restored.noise) == (f.estimate, f.noise)
    assert restored._pipeline.model.variogram.count == f._pipeline.model.variogram.count > 900
    errors = [rms(own.run(readings[1000:]) - signal[1000:]) for own in (restored, f)]
    assert errors[0] < 1.5 * errors[1] < 0.5 * rms(readings - signal)


@pytest.mark.parametrize("make", EVERY_STATE.values(), ids=EVERY_STATE)
@pytest.mark.parametrize("number", [np.nan, np.inf])
def test_state_full_of_impossible_numbers_is_refused(make, number):
    f = make()
    f.run(slow_stream(300)[0])

    def filled(arrays):
        return {
            name: np.full_like(own, number) if own.dtype.kind == "f" else own
            for name, own in arrays.items()
        }

    with pytest.raises(ValueError, match="damaged"):
        changed(f, filled)


@pytest.mark.parametrize("make", EVERY_STATE.values(), ids=EVERY_STATE)
def test_no_stream_leaves_a_state_that_is_refused(make):
    rng = np.random.default_rng(0)
    for _ in range(12):
        f = make()
        for _ in range(8):
            length, size = rng.integers(1, 60), 10.0 ** rng.choice([-320, -150, -8, 0, 0, 9, 149])
            shapes = [
                rng.random(length),
                np.ones(length),
                np.zeros(length),
                np.full(length, np.nan),
            ]
            times = rng.choice(
                [np.nan, 0.0, 1.0, 1e-300, 1e300, -1e18], length, p=[0.1, 0.1, 0.5, 0.1, 0.1, 0.1]
            )
            f.run(
                size * shapes[rng.integers(4)],
                times * np.arange(length) if rng.random() < 0.3 else None,
            )
            assert sf.from_bytes(saved := f.to_bytes()).to_bytes() == saved
