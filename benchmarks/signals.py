"""Seeded test signals under textbook noise, and the two bundled recordings."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

import streamfilter as sf
from streamfilter.noise import ExponentialFamily, Gamma, Gaussian, Poisson

LENGTH = 6000


class Case(NamedTuple):
    #: None where the noise is of no family.
    noise: ExponentialFamily | None
    readings: np.ndarray
    truth: np.ndarray


def with_noise(signal, noise, rng):
    """Return a case whose readings are drawn around `signal`."""
    if isinstance(noise, Gaussian):
        readings = rng.normal(signal, noise.sigma)
    elif isinstance(noise, Gamma):
        readings = rng.gamma(noise.shape, signal / noise.shape)
    else:
        readings = rng.poisson(signal).astype(float)
    return Case(noise, readings, signal)


def logistic_map(length):
    values = [0.3]
    while len(values) < length:
        values.append(3.9 * values[-1] * (1 - values[-1]))
    return np.array(values)


def cases(seed=0):
    """Return the cases by name. All are positive, so that every filter can take them."""
    rng, steps = np.random.default_rng(seed), np.arange(LENGTH)

    def autoregression(*poles):
        return lfilter([1], np.poly(poles).real, rng.normal(size=LENGTH))

    def held(levels, mean_stay):
        return levels[np.cumsum(rng.random(LENGTH) < 1 / mean_stay)]

    cycle = 4 * np.exp(-0.5 * ((steps % 60 - 20) / 3) ** 2) + 2 * (steps % 60 > 40)
    bursts = lfilter([1], [1, -0.9], rng.exponential(25, LENGTH) * (rng.random(LENGTH) < 0.01))
    ringing = autoregression(0.98 * np.exp(0.3j), 0.98 * np.exp(-0.3j))
    signals = {
        "slow wave": (20 + 3 * np.sin(steps / 80), Gaussian(1.0)),
        "random walk": (50 + 0.1 * autoregression(1), Gaussian(1.0)),
        "smooth drift": (50 + 0.01 * autoregression(0.99, 0.99), Gaussian(1.0)),
        "ringing": (50 + 0.25 * ringing, Gaussian(1.0)),
        "steps": (held(rng.uniform(10, 20, LENGTH), 150), Gaussian(1.0)),
        "cycle": (10 + cycle, Gaussian(0.7)),
        "cycle on a drift": (50 + cycle + 0.05 * autoregression(1), Gaussian(0.7)),
        "three levels": (held(rng.choice([1.0, 2.0, 5.0], LENGTH), 30), Gamma(10.0)),
        "fading": (np.exp(0.07 * autoregression(0.99)), Gamma(2.0)),
        "chaos": (logistic_map(LENGTH), Gamma(100.0)),
        "bursts": (4 + bursts, Poisson()),
        "laser (real)": (sf.recordings.example("santafe_laser").value[:LENGTH], Gamma(10.0)),
    }
    made = {name: with_noise(signal, noise, rng) for name, (signal, noise) in signals.items()}
    # No truth is known, so the photons are dealt into two halves, and one is scored on the other.
    photons = sf.recordings.example("grb_photons").value[:LENGTH]
    half = rng.binomial(photons.astype(int), 0.5).astype(float)
    return made | {"photons (real)": Case(Poisson(), half, photons - half)}
