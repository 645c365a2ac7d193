"""Signals and noises for the tests of whole streams. They share no code with the simulator."""

import numpy as np
import pytest
from scipy.signal import lfilter

import streamfilter as sf

#: Each test that takes `bench` runs with every seed, and each seed in its own units.
SEEDS_AND_UNITS = [(0, 1.0), (1, 3e-7), (2, 4e5)]


def swing(length=4000):
    """Return a slow swing of a few deviations, if the noise has a deviation of 1."""
    return 20 + 3 * np.sin(np.arange(length) / 80)


def correlated(rng, length, kept):
    """Return white noise through a resistor and a capacitor, with a deviation of 1."""
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=length))


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


class Bench:
    """A seeded generator, and a filter that sees the readings in other units."""

    def __init__(self, seed, unit):
        self.rng, self.unit = np.random.default_rng(seed), unit

    def noisy(self, signal, sd=1.0):
        return signal + sd * self.rng.normal(size=len(signal))

    def trace(self, readings, t=None, **options):
        if "wrap" in options:
            options["wrap"] *= self.unit
        self.filter = sf.Filter(**options)
        trace = self.filter.trace(readings * self.unit, t)
        for column in (trace.value, trace.std, trace.lower, trace.upper, trace.rate):
            column /= self.unit
        return trace

    def run(self, readings, t=None, **options):
        return self.trace(readings, t, **options).value


@pytest.fixture(params=SEEDS_AND_UNITS, ids=lambda pair: f"unit={pair[1]:g}")
def bench(request):
    return Bench(*request.param)
