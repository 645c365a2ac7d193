"""The compiled network, against the same layers written out in plain numpy."""

import numpy as np
import pytest
from scipy.special import expit, softmax

import streamfilter as sf
from streamfilter.filters.default.model.mixing import SHARE_CUT
from streamfilter.filters.default.model.network import WEIGHTS_FILE, Outputs
from streamfilter.filters.default.model.slow_features import Slow
from streamfilter.filters.default.model.weighting import SLOW_EVERY
from tests.filters.default.sensors import correlated, swing


class PlainNetwork:
    def __init__(self):
        self.layers = dict(np.load(WEIGHTS_FILE, allow_pickle=False))
        self.hidden = self.cells = np.zeros(self.layers["gates"].shape[1] // 4)

    def layer(self, name, inputs):
        fraction, exponent = np.frexp(self.layers[name][:-1].astype(float))
        eight_bits = np.ldexp(np.trunc(256 * fraction + np.copysign(0.5, fraction)), exponent - 8)
        return inputs[: len(eight_bits)] @ eight_bits + self.layers[name][-1]

    def __call__(self, fast, slow):
        context = self.layer("context", self.layer("summary", slow).clip(0))
        entry = self.layer("entry", fast)
        entry = (entry + context[: len(entry)]).clip(0)
        admit, keep, news, emit = np.split(
            self.layer("gates", np.r_[entry[-len(self.hidden) :], self.hidden]), 4
        )
        self.cells = expit(keep) * self.cells + expit(admit) * np.tanh(news)
        self.hidden = expit(emit) * np.tanh(self.cells)
        outputs = self.layer("output", np.r_[entry, self.hidden]) + context[len(entry) :]
        own = {name: outputs[Outputs.place(name)] for name in Outputs.__annotations__}
        near, far, kalman = (
            slow[Slow.place(f"{kind}_misses")] for kind in ("near", "far", "kalman")
        )
        own["weights"] -= own["near_trust"] * near + own["far_trust"] * far
        own["weights"][-len(kalman) :] -= own["level_trust"] * kalman
        own["trends"][: len(kalman)] -= own["trend_trust"] * kalman
        own["rates"][: len(kalman)] -= own["rate_trust"] * kalman
        return own


def mixed(logits, values, reach=np.inf):
    weights = (softmax(logits) - SHARE_CUT).clip(0)
    while True:
        mean = np.average(values, weights=weights)
        sides = [weights * (values <= mean), weights * (values > mean)]
        if np.ptp([np.average(values, weights=side) for side in sides if side.any()]) <= reach:
            return mean
        weights = max(sides, key=np.sum)


def test_every_result_equals_the_plain_networks():
    readings = swing(400) + correlated(np.random.default_rng(0), 400, 0.6)
    readings[[150, 151, 300, 330, 360]] = np.nan, np.nan, 27, 90, 80
    f, network, compared = sf.Filter(), PlainNetwork(), 0
    model, result = f._pipeline.model, f._pipeline.model.result
    for reading in readings:
        last = result.value
        f.update(reading)
        if not result.active:
            continue
        outputs = network(model.fast.all, model.slow.all)
        if result.overruled:
            continue
        scale, slopes, values = model.scale.size, model.slopes.all, model.offer.values.all.copy()
        values[0] = last + scale * mixed(outputs["trends"], slopes)
        if abs(values[1:] - values[0]).min() > result.reach and not result.may_stray:
            values[0] = values[1]
        assert result.value == pytest.approx(
            mixed(outputs["weights"], values, result.reach), abs=2e-3
        )
        assert result.slope - model.shortfall.smooth == pytest.approx(
            scale * mixed(outputs["rates"], slopes), abs=1e-4, rel=1e-3
        )
        if not np.isnan(reading):
            assert result.std == pytest.approx(scale * np.exp(outputs["log_std"][0]), rel=1e-3)
        compared += 1
    assert compared > 40 * SLOW_EVERY


def test_weights_are_small():
    assert WEIGHTS_FILE.stat().st_size < 200_000
