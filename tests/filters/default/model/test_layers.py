"""The compiled network, against the same layers written out in plain numpy."""

import numpy as np
import pytest
from scipy.special import expit, softmax
from streamfilter.filters.default.model.parameters import LOG_STD, RATES, TRENDS, WEIGHTS_FILE

import streamfilter as sf
from streamfilter.filters.default.model.weighting import SLOW_EVERY, WEIGHT_CUT
from tests.filters.default.sensors import correlated, swing


class PlainNetwork:
    def __init__(self):
        self.layers = dict(np.load(WEIGHTS_FILE, allow_pickle=False))
        self.hidden = self.cells = np.zeros(self.layers["entry"].shape[1])

    def layer(self, name, inputs):
        fraction, exponent = np.frexp(self.layers[name][:-1].astype(float))
        eight_bits = np.ldexp(np.trunc(256 * fraction + np.copysign(0.5, fraction)), exponent - 8)
        return inputs @ eight_bits + self.layers[name][-1]

    def __call__(self, fast, slow):
        context = self.layer("context", self.layer("summary", slow).clip(0))
        entry = (self.layer("entry", fast) + context[: len(self.hidden)]).clip(0)
        admit, keep, news, emit = np.split(self.layer("gates", np.r_[entry, self.hidden]), 4)
        self.cells = expit(keep) * self.cells + expit(admit) * np.tanh(news)
        self.hidden = expit(emit) * np.tanh(self.cells)
        outputs = self.layer("output", np.r_[entry, self.hidden]) + context[len(self.hidden) :]
        near, far, kalman, _ = np.split(slow[32:], [32, 64, 76])
        trust = outputs[LOG_STD + 1 :]
        outputs[:TRENDS] -= trust[0] * near + trust[1] * far
        outputs[TRENDS - len(kalman) : LOG_STD] -= np.outer(trust[2:5], kalman).ravel()
        return outputs


def test_every_result_equals_the_plain_networks():
    readings = swing(400) + correlated(np.random.default_rng(0), 400, 0.6)
    readings[[150, 151, 300]] = np.nan, np.nan, 27
    f, network, compared = sf.Filter(), PlainNetwork(), 0
    stage, kernel = f._pipeline.weighting, f._pipeline.kernel
    for reading in readings:
        last = stage.value
        f.update(reading)
        if not stage.active:
            continue
        outputs = network(stage.features.fast, stage.features.slow)
        if stage.overruled or stage.settling.steps_left:
            continue
        scale, slopes = stage.scale.size, stage.estimates.slopes
        values = kernel.value + scale * stage.estimates.offsets
        values[0] = last + scale * softmax(outputs[TRENDS:RATES]) @ slopes
        weights = (softmax(outputs[:TRENDS]) - WEIGHT_CUT).clip(0)
        assert stage.value == pytest.approx(np.average(values, weights=weights), abs=1e-3)
        assert stage.slope == pytest.approx(
            scale * softmax(outputs[RATES:LOG_STD]) @ slopes, abs=1e-4
        )
        if not np.isnan(reading):
            assert stage.std == pytest.approx(scale * np.exp(outputs[LOG_STD]), rel=1e-3)
        compared += 1
    assert compared > 40 * SLOW_EVERY


def test_weights_are_small():
    assert WEIGHTS_FILE.stat().st_size < 200_000
