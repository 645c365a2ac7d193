import contextlib
import datetime
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from river import (
    base,
    checks,
    compose,
    ensemble,
    evaluate,
    feature_extraction,
    linear_model,
    metrics,
    preprocessing,
)

import streamfilter as sf
from streamfilter._inputs import arrivals
from streamfilter.river import DenoisedValue, Denoiser

# Rounded, so that many readings repeat the one before.
READINGS = np.round(5 + np.sin(np.arange(200) / 15) + np.random.default_rng(0).normal(0, 0.5, 200))


class Spy(base.Regressor):
    def __init__(self):
        self.predicted, self.learned = [], []

    def predict_one(self, x):
        self.predicted.append(x["a"])
        return 0.0

    def learn_one(self, x, y):
        self.learned.append(x["a"])


def flat(denoiser, spy):
    return denoiser | spy


def in_a_union(denoiser, spy):
    return (denoiser + compose.Select("t")) | spy


def nested(denoiser, spy):
    return compose.Pipeline(compose.Pipeline(compose.Discard("junk"), denoiser), spy)


def learn_then_transform(denoiser, samples):
    outputs = []
    for x in samples:
        denoiser.learn_one(x)
        outputs.append(denoiser.transform_one(x))
    return outputs


@pytest.mark.parametrize("predictions", [0, 1, 3])
@pytest.mark.parametrize("layout", [flat, in_a_union])
def test_a_flat_pipeline_shows_the_model_what_run_gives(layout, predictions):
    assert np.count_nonzero(np.diff(READINGS) == 0) > 50
    spy, x = Spy(), {"t": 0}
    model = layout(Denoiser(on="a"), spy)
    for x["a"] in READINGS:  # One dict, refilled, as some readers do.
        for _ in range(predictions):
            model.predict_one(x)
        model.learn_one(x, 0.0)
    expected = sf.Filter().run(READINGS)
    assert spy.learned == expected.tolist()
    assert spy.predicted == np.repeat(expected, predictions).tolist()


@pytest.mark.parametrize("mode", [contextlib.nullcontext, compose.learn_during_predict])
@pytest.mark.parametrize("layout", [flat, in_a_union, nested])
@pytest.mark.parametrize(
    "clock", [int, lambda n: datetime.datetime(2024, 1, 1 + n // 150, 0, 0, 0, n)]
)
def test_with_a_time_every_order_of_calls_counts_a_reading_once(layout, mode, clock):
    spy, times = Spy(), [clock(n) for n in range(len(READINGS))]
    model = layout(Denoiser(time="t"), spy)
    with mode():
        for reading, time in zip(READINGS, times, strict=True):
            model.predict_one({"a": reading, "t": time})
            model.predict_one({"a": reading, "t": time})
            model.learn_one({"a": reading, "t": time}, 0.0)
    expected = sf.Filter().run(READINGS, times)
    assert spy.learned == expected.tolist()
    assert spy.predicted == np.repeat(expected, 2).tolist()


def test_different_readings_at_one_time_are_both_counted():
    readings, times = READINGS + np.arange(200) / 1000, np.arange(200) // 2
    samples = [{"a": a, "t": t} for a, t in zip(readings, times, strict=True)]
    outputs = learn_then_transform(Denoiser(time="t"), samples)
    assert [x["a"] for x in outputs] == sf.Filter().run(readings, times).tolist()


@pytest.mark.parametrize("time", [None, "t"])
def test_predicting_alone_changes_nothing(time):
    model = Denoiser(time=time) | linear_model.LinearRegression()
    for n, reading in enumerate(READINGS):
        model.learn_one({"a": reading, "t": n}, 1.0)
    before = pickle.dumps(model["Denoiser"])
    for x in ({"a": READINGS[-1], "t": 199}, {"a": 1e6, "t": 900}, {"new": 2.0}):
        model.predict_one(x)
    assert pickle.dumps(model["Denoiser"]) == before


def test_features_may_appear_vanish_and_be_none():
    holed = [None if n % 7 == 0 else reading for n, reading in enumerate(READINGS)]
    samples = [{"a": a, "label": "on", "flag": True, "never": None} for a in holed]
    for x, reading in zip(samples[50::2], READINGS, strict=False):
        x["b"] = int(reading)
    outputs = learn_then_transform(Denoiser(), samples)
    assert [x["a"] for x in outputs] == [None, *sf.Filter().run(holed)[1:]]
    assert [x["b"] for x in outputs if "b" in x] == sf.Filter().run(READINGS[:75]).tolist()
    assert {repr((x["label"], x["flag"], x["never"])) for x in outputs} == {"('on', True, None)"}
    assert [x["a"] for x in samples] == holed


def test_only_chosen_features_change_and_get_a_width():
    options = {"noise": sf.noise.Gaussian(0.5), "window": 64, "outliers": "reject"}
    denoiser = Denoiser(on=["a"], interval=0.8, **options)
    outputs = learn_then_transform(denoiser, [{"a": a, "b": a} for a in READINGS])
    trace = sf.Filter(**options).trace(READINGS, level=0.8)
    assert outputs == [
        {"a": value, "b": reading, "a_width": width}
        for value, reading, width in zip(
            trace.value, READINGS, trace.upper - trace.lower, strict=True
        )
    ]


@pytest.mark.parametrize("method", ["learn_one", "transform_one"])
@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"b": "3"}, TypeError, "'b'"),
        ({"b": -3}, ValueError, "'b'"),
        ({"t": "x"}, TypeError, "'t'"),
    ],
)
def test_a_bad_feature_is_named_and_no_filter_changes(method, change, error, words):
    denoiser = Denoiser(on=("a", "b"), time="t", noise=sf.noise.Poisson())
    denoiser.learn_one({"a": 1, "b": 2, "t": 0})
    before = denoiser.filters.to_bytes()
    with pytest.raises(error, match=words):
        getattr(denoiser, method)({"a": 5, "b": 5, "t": 1} | change)
    assert denoiser.filters.to_bytes() == before


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"on": []}, "on names"),
        ({"on": "t", "time": "t"}, "time"),
        ({"interval": 90}, "0.9"),
        ({"learn": "on_arrival"}, "needs time"),
        ({"learn": "now"}, "learn must be"),
        ({"method": "paper"}, "give noise"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        Denoiser(**options)


@pytest.mark.parametrize(
    "estimator",
    [
        Denoiser(window=64),
        Denoiser(on=("gallup",), time="ordinal_date", noise=sf.noise.Gaussian(1), interval=0.9),
        DenoisedValue(),
    ],
    ids=["plain", "with options", "statistic"],
)
def test_river_s_own_checks(estimator):
    if isinstance(estimator, base.Estimator):
        checks.check_estimator(estimator)
        return
    # A statistic is not an estimator, so only the checks of `base.Base` apply.
    for name in dir(checks.common):
        if name.startswith("check_clone") and name != "check_clone_is_independent":
            getattr(checks.common, name)(estimator)
    checks.common.check_get_params_matches_signature(estimator)
    checks.common.check_pickling_supports_roundtrip(estimator)


def test_a_pickle_goes_on_and_a_clone_starts_afresh():
    samples = [{"a": a} for a in READINGS]
    denoiser = Denoiser(window=64)
    first = learn_then_transform(denoiser, samples[:100])
    rest = learn_then_transform(pickle.loads(pickle.dumps(denoiser)), samples[100:])
    assert first + rest == learn_then_transform(denoiser.clone(), samples)


def test_agg_keeps_a_filter_for_each_group_across_a_pickle():
    agg = feature_extraction.Agg(on="a", by="site", how=DenoisedValue(window=64))
    estimates = []
    for n, reading in enumerate(READINGS):
        if n == 100:
            agg = pickle.loads(pickle.dumps(agg))
        agg.learn_one({"a": reading, "site": n % 2}, t=n + 1000 * (n > 150))
        estimates.append(agg.transform_one({"site": n % 2})["a_denoised_by_site"])
    times = np.arange(200) + 1000 * (np.arange(200) > 150)
    for site in (0, 1):
        expected = sf.Filter(window=64).run(READINGS[site::2], times[site::2])
        assert estimates[site::2] == expected.tolist()


def test_target_agg_shows_only_past_targets_and_never_none():
    agg = feature_extraction.TargetAgg(by=None, how=DenoisedValue(), target_name="a")
    spy = Spy()
    model = agg | compose.Renamer({"a_denoised": "a"}) | spy
    for reading in READINGS:
        model.learn_one({}, reading)
    assert spy.learned == [0.0, *sf.Filter().run(READINGS)[:-1]]


def error_of(model, delay=None):
    signal = np.sin(np.arange(2000) / 30)
    readings = signal + np.random.default_rng(0).normal(0, 0.4, 2000)
    samples = [({"a": readings[n], "t": n}, 3 * signal[n]) for n in range(2000)]
    return evaluate.progressive_val_score(samples, model, metrics.MAE(), delay=delay).get()


def learner():
    return compose.Discard("t") | preprocessing.StandardScaler() | linear_model.LinearRegression()


def test_late_labels_are_no_harm_when_samples_are_taken_on_arrival():
    model = Denoiser(time="t", learn="on_arrival") | learner()
    assert error_of(model, delay=50) < 0.6 * error_of(learner(), delay=50)


@pytest.mark.parametrize("layout", [flat, in_a_union, nested])
@pytest.mark.parametrize("delay", [None, 1, 50])
def test_on_arrival_a_model_learns_from_the_features_that_it_predicted_from(layout, delay):
    spy = Spy()
    model = layout(Denoiser(time="t", learn="on_arrival"), spy)
    samples = [({"a": reading, "t": n}, 0.0) for n, reading in enumerate(READINGS)]
    evaluate.progressive_val_score(samples, model, metrics.MAE(), delay=delay)
    assert spy.predicted == spy.learned == sf.Filter().run(READINGS, range(200)).tolist()


def test_on_arrival_labels_may_come_in_any_order_or_first_and_survive_a_pickle():
    denoiser = Denoiser(time="t", learn="on_arrival")
    samples = [{"a": reading, "t": n} for n, reading in enumerate(READINGS)]
    first = [denoiser.transform_one(x) for x in samples[:100]]
    denoiser = pickle.loads(pickle.dumps(denoiser))
    assert learn_then_transform(denoiser, samples[99::-1]) == first[::-1]
    rest = learn_then_transform(denoiser, samples[100:])
    assert [x["a"] for x in first + rest] == sf.Filter().run(READINGS, range(200)).tolist()
    with pytest.raises(ValueError, match="'t' in every sample"):
        denoiser.transform_one({"a": 1.0})


def test_a_label_for_a_forgotten_sample_warns_and_leaves_the_filters_alone(monkeypatch):
    monkeypatch.setattr(arrivals, "MOST_WAITING", 10)
    denoiser = Denoiser(time="t", learn="on_arrival")
    for n, reading in enumerate(READINGS):
        denoiser.transform_one({"a": reading, "t": n})
    before, late = denoiser.filters.to_bytes(), {"a": READINGS[50], "t": 50}
    with pytest.warns(UserWarning, match="late"):
        assert learn_then_transform(denoiser, [late]) == [late]
    assert denoiser.filters.to_bytes() == before


def test_a_sample_that_bagging_repeats_counts_once():
    spy, repeats = Spy(), [1, *np.random.default_rng(0).integers(1, 4, 199)]
    model = Denoiser() | spy
    for reading, count in zip(READINGS, repeats, strict=True):
        x = {"a": reading}
        for _ in range(count):
            model.learn_one(x, 0.0)
    assert spy.learned == np.repeat(sf.Filter().run(READINGS), repeats).tolist()


def test_bagging_needs_no_time():
    def bagged(denoiser):
        return error_of(ensemble.BaggingRegressor(denoiser | learner(), n_models=3, seed=0))

    assert bagged(Denoiser(on="a")) < 1.15 * bagged(Denoiser(time="t"))


class BatchSpy(Spy, base.MiniBatchRegressor):
    def predict_many(self, X):  # noqa: N803
        self.predicted += list(X["a"])

    def learn_many(self, X, y):  # noqa: N803
        self.learned += list(X["a"])


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(
    "options", [{"on": "a"}, {"time": "t"}, {"time": "t", "learn": "on_arrival"}], ids=str
)
def test_batches_and_single_samples_may_be_mixed(table, options):
    spy, times = BatchSpy(), np.arange(200) + 1000 * (np.arange(200) > 130)
    model = Denoiser(**options) | spy
    for rows in np.split(np.arange(200), 4):
        batch = table({"a": READINGS[rows[:-1]], "t": times[rows[:-1]]})
        last = {"a": READINGS[rows[-1]], "t": times[rows[-1]]}
        model.predict_many(batch)
        model.learn_many(batch, None)
        model.predict_one(last)
        model.learn_one(last, 0.0)
    expected = sf.Filter().run(READINGS, times if "time" in options else None)
    assert spy.predicted == spy.learned == expected.tolist()


@pytest.mark.parametrize("learn", ["with_label", "on_arrival"])
def test_a_batch_gets_the_features_that_its_rows_would(learn):
    batch = pd.DataFrame({"t": range(200), "a": READINGS, "site": "weir"}, index=range(200, 0, -1))
    denoiser = Denoiser(time="t", interval=0.8, rate=True, learn=learn)
    rows = learn_then_transform(denoiser.clone(), batch.to_dict("records"))
    for _ in range(2):
        denoiser.learn_many(batch)
        expected = pd.DataFrame(rows, batch.index).fillna(0.0)
        pd.testing.assert_frame_equal(denoiser.transform_many(batch), expected, check_exact=True)


def test_a_bad_batch_changes_no_filter():
    denoiser = Denoiser(noise=sf.noise.Poisson())
    with pytest.raises(ValueError, match=r"X\['b'\]\[1\] is -3"):
        denoiser.learn_many(pd.DataFrame({"a": [1, 2], "b": [1, -3]}))
    assert len(denoiser.filters) == 0


def test_the_papers_filter():
    options = {"noise": sf.noise.Gaussian(0.5), "lags": 2, "window": 64}
    expected = sf.GammaKernelFilter(**options).run(READINGS)
    denoiser = Denoiser(method="paper", **options).clone()
    outputs = learn_then_transform(denoiser, [{"a": a} for a in READINGS])
    assert_array_equal([x["a"] for x in outputs], expected)
    statistic = DenoisedValue(method="paper", **options).clone()
    for reading in READINGS:
        statistic.update(reading)
    assert statistic.get() == expected[-1]


@pytest.mark.parametrize("on", [sf.Filter(), sf.Filter, sf.FilterBank(), [sf.noise.Poisson()]])
def test_a_filter_is_not_the_name_of_a_feature(on):
    with pytest.raises(TypeError, match="makes its own filters"):
        Denoiser(on)


@pytest.mark.parametrize(
    ("options", "count", "words"),
    [
        ({"on": "levle"}, 1, "'levle' so far: did you mean 'level'"),
        ({"on": "depth"}, 1, "'depth'"),
        ({"on": ["level", "depth"]}, 100, "'depth'"),
        ({"time": "when"}, 100, "'when'"),
        ({"window": {"levl": 8}}, 1, "'levl'"),
    ],
)
def test_a_feature_that_never_comes_gets_one_warning(options, count, words):
    denoiser = Denoiser(**options)
    with warnings.catch_warnings(action="error"):
        learn_then_transform(denoiser, [{"level": a} for a in READINGS[1:count]])
        with pytest.warns(UserWarning, match=words):
            denoiser.learn_one({"level": 1.0})
        learn_then_transform(denoiser, [{"level": a} for a in READINGS])


@pytest.mark.parametrize("make", [Denoiser, DenoisedValue])
@pytest.mark.parametrize("delay", [1, {"a": 4}])
def test_a_delay_is_refused_with_the_reason(make, delay):
    with pytest.raises(ValueError, match="features at once"):
        make(delay=delay)
