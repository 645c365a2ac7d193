"""`GammaKernelFilter`'s cost by lags, and error by bandwidth: python -m benchmarks.paper_filter"""

import copy
import time

import numpy as np
from scipy.signal import lfilter

from streamfilter import GammaKernelFilter
from streamfilter.noise import Gamma, Gaussian, LogNormal, Poisson, Rayleigh

SETTLING = 1000


def slow_wave(size, rng):
    return 20 + 3 * np.sin(np.arange(size) / 80)


def fast_cycle(size, rng):
    return 10 + 6 * np.sin(0.7 * np.arange(size))


def switching(size, rng):
    moves = (rng.random(size) < 0.02) * rng.integers(1, 3, size)
    return np.array([5.0, 9.0, 16.0])[np.cumsum(moves) % 3]


def fading(size, rng):
    return 3 * np.exp(lfilter([0.2], [1, -0.95], rng.normal(size=size)))


def chaos(size, rng):
    values = [rng.uniform(0.2, 0.8)]
    while len(values) < size:
        values.append(3.9 * values[-1] * (1 - values[-1]))
    return 10 * np.array(values)


DRAWS = {
    Gaussian: lambda noise, signal, rng: rng.normal(signal, noise.sigma),
    Gamma: lambda noise, signal, rng: rng.gamma(noise.shape, signal / noise.shape),
    Poisson: lambda noise, signal, rng: noise.scale * rng.poisson(signal / noise.scale),
    LogNormal: lambda noise, signal, rng: rng.lognormal(np.log(signal), noise.sigma),
    Rayleigh: lambda noise, signal, rng: rng.rayleigh(signal * np.sqrt(2 / np.pi)),
}
CASES = {
    "slow wave, Gaussian": (slow_wave, Gaussian(1.0)),
    "switching, Gaussian": (switching, Gaussian(1.0)),
    "switching, Gamma(8)": (switching, Gamma(8.0)),
    "chaos, Gamma(50)": (chaos, Gamma(50.0)),
    "fast cycle, Poisson": (fast_cycle, Poisson()),
    "fading, LogNormal": (fading, LogNormal(0.3)),
    "fading, Rayleigh": (fading, Rayleigh()),
}


def make_case(name, size):
    """Return a case's noise, signal and readings."""
    (make_signal, noise), rng = CASES[name], np.random.default_rng(0)
    signal = make_signal(size, rng)
    return noise, signal, DRAWS[type(noise)](noise, signal, rng)


def print_costs():
    noise, _, readings = make_case("slow wave, Gaussian", size=8000)
    filters = {
        (rule, lags): GammaKernelFilter(noise, lags, bandwidth=rule)
        for rule in ("noise", "gamma")
        for lags in (2, 16)
    }
    best = dict.fromkeys(filters, np.inf)
    for f in filters.values():
        f.run(readings[:3000])
    for _ in range(7):  # In turns, so that a busy spell slows all alike.
        for key, f in filters.items():
            twin, start = copy.copy(f), time.perf_counter()
            twin.run(readings[3000:])
            best[key] = min(best[key], (time.perf_counter() - start) / 5000 * 1e6)
    print("Microseconds a reading, with a full window of 2,048")
    print(f"{'rule':8}{'2 lags':>8}{'16 lags':>9}{'ratio':>7}")
    for rule in ("noise", "gamma"):
        few, many = best[rule, 2], best[rule, 16]
        print(f"{rule:8}{few:8.1f}{many:9.1f}{many / few:7.2f}")


def errors_by_bandwidth(name, lags):
    """Return each choice's squared error over the readings', and the default's own read-outs."""
    noise, signal, readings = make_case(name, size=8000)
    pair = GammaKernelFilter(noise, lags, bandwidth="gamma")
    pair.run(readings[:3000])
    density, derivative = pair.bandwidth, pair.derivative_bandwidth
    choices = [(density, derivative), (density, density), (derivative, derivative), (None, None)]
    filters = [GammaKernelFilter(noise, lags, 2048, *choice) for choice in choices]
    traces = [f.trace(readings) for f in filters]

    def error(estimates):
        return np.mean((estimates - signal)[SETTLING:] ** 2)

    covered = ((traces[-1].lower <= signal) & (signal <= traces[-1].upper))[SETTLING:].mean()
    errors = [error(trace.value) / error(readings) for trace in traces]
    return *errors, 1.0 - filters[-1].noise_removed, covered


def print_errors(lags):
    print(f"\nSquared error over the readings', lags={lags}. The rule of thumb gives b and b'.")
    headings = ("b and b'", "b alone", "b' alone", "default", "own score", "90% covers")
    print(f"{'':22}" + "".join(f"{heading:>11}" for heading in headings))
    table = {name: errors_by_bandwidth(name, lags) for name in CASES}
    table["geometric mean"] = np.exp(np.log(list(table.values())).mean(axis=0))
    for name, row in table.items():
        print(f"{name:22}" + "".join(f"{figure:11.3g}" for figure in row))


if __name__ == "__main__":
    print_costs()
    print_errors(lags=1)
    print_errors(lags=4)
