"""What both filters promise, however they make their estimates."""

import dataclasses
import datetime as dt
import math
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import streamfilter as sf
from tests.filters.samples import EVERY_FILTER, hard_stream, slow_stream

pytestmark = pytest.mark.parametrize("make", EVERY_FILTER.values(), ids=EVERY_FILTER)


def bits(values):
    return np.asarray(values, dtype=float).tobytes()


@pytest.mark.parametrize("seed", range(3))
def test_run_equals_updates_however_it_is_cut(make, seed):
    readings, times = hard_stream(seed)
    one_by_one, in_pieces = make(), make()
    expected = [one_by_one.update(x, t) for x, t in zip(readings, times, strict=True)]
    cuts = np.sort(np.random.default_rng(seed).integers(0, len(readings), 12))
    pieces = map(in_pieces.run, np.split(readings, cuts), np.split(times, cuts))
    assert bits(np.concatenate(list(pieces))) == bits(expected)
    assert in_pieces.to_bytes() == one_by_one.to_bytes()


def test_trace_holds_every_estimate(make):
    readings, times = hard_stream(0)
    trace, f = make().trace(readings, times, level=0.8), make()
    for index, (x, t) in enumerate(zip(readings, times, strict=True)):
        f.update(x, t)
        expected = dataclasses.asdict(f.estimate)
        expected["lower"], expected["upper"] = f.estimate.interval(0.8)
        expected["rate_lower"], expected["rate_upper"] = f.estimate.rate_interval(0.8)
        for name, column in vars(trace).items():
            np.testing.assert_equal(column[index], expected[name])


def test_run_longer_than_a_chunk(make):
    readings = slow_stream(9000)[0]
    whole, halves = make(), make()
    expected = np.concatenate([halves.run(readings[:3000]), halves.run(readings[3000:])])
    assert bits(whole.run(readings)) == bits(expected)
    assert whole.estimate == halves.estimate


@pytest.mark.parametrize("seed", range(2))
def test_peek_tells_the_update_and_changes_nothing(make, seed):
    f = make()
    for x, t in zip(*hard_stream(seed, 300), strict=True):
        before = f.to_bytes()
        f.peek(1e6, t + 1e4)
        f.forecast()
        peeked = f.peek(x, t)
        assert f.to_bytes() == before
        assert bits(peeked) == bits(f.update(x, t))


def test_no_order_of_peeks_and_other_calls_shows_in_the_state(make):
    peeking, plain, rng = make(), make(), np.random.default_rng(0)
    for x, t in zip(*hard_stream(0), strict=True):
        peeks = [(x, t), (x, t), (x + 1, t), (x, t + 50), (x, None), (None, t)]
        for choice in rng.integers(0, len(peeks), rng.integers(3)):
            peeking.peek(*peeks[choice])
        expected = peeking.peek_estimate(x, t) if rng.random() < 0.2 else None
        call = rng.choice(["update", "twice", "run", "reset"], p=[0.8, 0.1, 0.09, 0.01])
        for f in (peeking, plain):
            if call in ("twice", "run"):
                f.update(x, t) if call == "twice" else f.run([x], [t])
            elif call == "reset":
                f.reset()
            f.update(x, t)
        assert repr(peeking.estimate) == repr(plain.estimate)
        assert bits(peeking.last_value) == bits(plain.estimate.value)
        if expected and call == "update":
            assert repr(expected) == repr(plain.estimate)
    assert peeking.to_bytes() == plain.to_bytes()


def test_threads_may_peek_at_once(make):
    f, readings = make(), slow_stream(600)[0]
    f.run(readings)
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(f.peek, readings)) == list(map(f.peek, readings))


def test_reset_is_as_new_and_repr_shows_what_was_learned(make):
    f, readings = make(), slow_stream(300)[0]
    f.run(readings)
    assert f"# estimate {f.estimate.value:.6g}, {f.noise_removed:.0%} of the noise" in repr(f)
    assert ("learned noise" in repr(f)) == (f.options["noise"] is None)
    f.reset()
    assert (repr(f), f.to_bytes()) == (repr(make()), make().to_bytes())
    assert bits(f.run(readings)) == bits(make().run(readings))


@pytest.mark.parametrize("seed", range(3))
def test_later_reading_never_changes_an_earlier_output(make, seed):
    readings, _ = hard_stream(seed)
    cut = np.random.default_rng(seed).integers(20, len(readings))
    other = np.concatenate([readings[:cut], 50 * readings[cut:][::-1]])
    assert bits(make().run(readings)[:cut]) == bits(make().run(other)[:cut])


@pytest.mark.parametrize("seed", range(3))
def test_outputs_are_finite_and_inside_their_intervals(make, seed):
    trace = make().trace(*hard_stream(seed))
    assert np.isfinite(trace.value).all()
    assert (trace.lower <= trace.value).all()
    assert (trace.value <= trace.upper).all()


def test_nothing_is_known_before_any_reading(make):
    f = make()
    assert math.isnan(f.forecast())
    assert math.isnan(f.estimate.value)
    assert math.isnan(f.update(None))
    assert np.isnan(f.estimate.interval()).all()
    expected = 7.0 * math.sqrt(math.pi) / 2 if f.noise == sf.noise.Rayleigh() else 7.0
    assert f.update(7.0) == pytest.approx(expected)


@pytest.mark.parametrize("missing", [None, math.nan, math.inf, -math.inf, pd.NA, np.ma.masked])
def test_missing_reading_gives_the_forecast_and_a_wider_interval(make, missing):
    f = make()
    f.run(slow_stream(400)[0])
    noise = f.noise
    for _ in range(3):
        forecast, before = f.forecast(), f.estimate
        assert f.update(missing) == forecast
        assert f.estimate.std / forecast > before.std / before.value
    assert f.noise == noise


def test_every_kind_of_sequence_reads_alike(make):
    plain = [3.0, 4.0, math.nan, 5.0, 4.0] * 8
    sequences = [
        tuple(plain),
        iter(plain),
        np.array(plain, dtype=np.float32),
        [3, np.int8(4), None, Decimal(5), Fraction(4)] * 8,
        np.ma.masked_equal([3, 4, -1, 5, 4] * 8, -1),
        pd.Series([3, 4, None, 5, 4] * 8, dtype="Int64"),
        pd.Series([3, 4, pd.NA, 5, 4] * 8, dtype=object),
    ]
    for sequence in sequences:
        assert bits(make().run(sequence)) == bits(make().run(plain))
    assert make().run([]).shape == make().trace([]).std.shape == (0,)


def test_run_leaves_its_input_alone(make):
    readings = np.array([3.0, math.inf, 5.0] * 20)
    make().run(readings)
    assert bits(readings) == bits([3.0, math.inf, 5.0] * 20)


def test_series_keeps_its_index_and_supplies_its_times(make):
    readings = slow_stream(400)[0]
    seconds = np.arange(400) + 5000 * (np.arange(400) >= 300)
    index = pd.Timestamp("2024-03-01", tz="Europe/Paris") + pd.to_timedelta(seconds, unit="s")
    estimates = make().run(pd.Series(readings, index=index, name="depth"))
    assert estimates.name == "depth"
    assert estimates.index.equals(index)
    assert bits(estimates) == bits(make().run(readings, t=seconds))
    assert bits(estimates) != bits(make().run(readings))


def test_trace_makes_a_table_with_the_index_of_a_series(make):
    series = pd.Series(slow_stream(40)[0], index=pd.Index([7, 7, *range(38)], name="row"))
    trace = make().trace(series)
    expected = pd.DataFrame(vars(trace), series.index)
    pd.testing.assert_frame_equal(pd.DataFrame(trace), expected)
    assert type(trace.value) is np.ndarray
    assert {trace, trace} == {trace} != {make().trace(series)}
    assert bits(pd.DataFrame(make().trace(list(series)))["value"]) == bits(trace.value)


def test_repeated_or_earlier_time_is_the_next_reading(make):
    readings = slow_stream(200)[0]
    times = np.array([0, 1, 1, 0.5, *range(2, 198)])
    assert bits(make().run(readings, t=times)) == bits(make().run(readings))


def test_any_gap_can_be_crossed(make):
    f = make()
    f.run(slow_stream(200)[0], t=np.arange(200))
    assert f.update(21.0, t=1e300) == pytest.approx(21.0, abs=3)


BAD_CALLS = [
    (lambda f: f.update("3.5"), TypeError, "x is the text '3.5'.*float()"),
    (lambda f: f.update([1.0, 2.0]), TypeError, r"run\(\)"),
    (lambda f: f.update(1j), TypeError, "real number"),
    (lambda f: f.update(1e200), ValueError, "beyond the limit"),
    (lambda f: f.update(10**400), ValueError, "too large"),
    (lambda f: f.update(1.0, t="noon"), TypeError, "t must be"),
    (lambda f: f.update(1.0, t=dt.time(12)), TypeError, "t must be"),
    (lambda f: f.run([1.0, "two"]), TypeError, r"xs\[1\] is the text"),
    (lambda f: f.run(np.array(["1", "2"])), TypeError, r"xs\[0\] is the text"),
    (lambda f: f.run([1.0] * 5000 + [1e200]), ValueError, r"xs\[5000\]"),
    (lambda f: f.run(3.0), TypeError, "xs must be a sequence"),
    (lambda f: f.run(np.ones((3, 2))), ValueError, "one-dimensional"),
    (lambda f: f.run(pd.DataFrame({"a": [1.0]})), ValueError, "streamfilter.denoise"),
    (lambda f: f.run([1.0, 2.0], t=[0]), ValueError, "each of the 2 readings"),
    (lambda f: f.trace([1.0], level=90), ValueError, "level"),
    (lambda f: f.estimate.interval(0), ValueError, "level"),
]


@pytest.mark.parametrize(("call", "error", "message"), BAD_CALLS)
def test_bad_call_names_the_cause_and_changes_nothing(make, call, error, message):
    f = make()
    f.run(slow_stream(50)[0])
    before = f.to_bytes()
    with pytest.raises(error, match=message):
        call(f)
    assert f.to_bytes() == before
