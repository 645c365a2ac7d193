"""`GammaKDE` beside scipy's `gaussian_kde`, and its rates in n: python -m benchmarks.density"""

import time
import tracemalloc

import numpy as np
from scipy.stats import gaussian_kde

from streamfilter.density import GammaKDE, ProductGamma, asymptotics

RATE_SHAPE = 6.0
RATE_TRUTH = ProductGamma(RATE_SHAPE, 1.0)


def cost(estimate, rows):
    """Return the best of three times in seconds, and the peak of allocated memory in MB."""
    estimate(rows[:20])  # Compile outside the measurement.
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        estimate(rows)
        seconds.append(time.perf_counter() - start)
    tracemalloc.start()
    estimate(rows)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def boundary_errors(n, samples):
    """Return our mean squared error on [0, 0.25] for exponential data, and then scipy's."""
    x = np.linspace(0.0, 0.25, 26)
    data = np.random.default_rng(0).exponential(size=(samples, n))
    return [
        np.mean([(estimator(sample).pdf(x) - np.exp(-x)) ** 2 for sample in data])
        for estimator in (GammaKDE, gaussian_kde)
    ]


def gamma_autoregression(correlation, n, samples, rng):
    """Return series whose every term is from `RATE_TRUTH`: Lewis's beta-gamma autoregression."""
    if correlation == 0.0:
        return rng.gamma(RATE_SHAPE, size=(samples, n))
    kept, new = correlation * RATE_SHAPE, (1.0 - correlation) * RATE_SHAPE
    shares, series = rng.beta(kept, new, size=(n, samples)), rng.gamma(new, size=(n, samples))
    series[0] = rng.gamma(RATE_SHAPE, size=samples)
    for step in range(1, n):
        series[step] += shares[step] * series[step - 1]
    return series.T


def integrated_errors(correlation, n, samples):
    """Return the mean integrated squared errors of the density and of its derivative."""
    x, step = np.linspace(0.0, 20.0, 101, retstep=True)
    series = gamma_autoregression(correlation, n, samples, np.random.default_rng(n))
    truth = np.array([RATE_TRUTH.pdf(x), RATE_TRUTH.partial(x, 0)])
    estimates = [(kde.pdf(x), kde.gradient(x)) for kde in map(GammaKDE, series)]
    return np.square(estimates - truth).sum(axis=2).mean(axis=0) * step


def measured_rates(correlation, sizes, samples):
    """Return the slopes of log error in log n, for the density and for its derivative."""
    errors = [integrated_errors(correlation, n, samples) for n in sizes]
    return np.polyfit(np.log(sizes), np.log(errors), 1)[0]


def print_costs():
    rows = np.random.default_rng(0).gamma(3.0, size=(10_000, 2))
    costs = {
        "gaussian_kde.pdf": cost(lambda data: gaussian_kde(data.T).pdf(data.T), rows),
        "GammaKDE.pdf": cost(lambda data: GammaKDE(data).pdf(data), rows),
        "GammaKDE.gradient": cost(lambda data: GammaKDE(data).gradient(data), rows),
    }
    print("10,000 rows at 10,000 points, in two dimensions")
    print(f"{'':20}{'seconds':>9}{'speed-up':>10}{'peak MB':>9}")
    for name, (seconds, megabytes) in costs.items():
        speed_up = costs["gaussian_kde.pdf"][0] / seconds
        print(f"{name:20}{seconds:9.3f}{speed_up:10.1f}{megabytes:9.1f}")


def print_boundary_errors():
    print("\nMean squared error on [0, 0.25], exponential data, 200 samples")
    print(f"{'n':>7}{'GammaKDE':>11}{'gaussian_kde':>14}{'ratio':>8}")
    for n in (100, 1000, 10_000):
        ours, scipys = boundary_errors(n, samples=200)
        print(f"{n:7,}{ours:11.4f}{scipys:14.4f}{ours / scipys:8.3f}")


def print_rates():
    sizes = [1000, 4000, 16_000, 64_000]
    print("\nSlope of log MISE in log n, Gamma(6, 1), n from 1,000 to 64,000, 100 samples")
    print(f"{'':24}{'density':>9}{'derivative':>12}")
    for name, (density, derivative) in {
        "theory": (-4 / 5, -4 / 7),
        "independent": measured_rates(0.0, sizes, samples=100),
        "autoregression, r = 0.7": measured_rates(0.7, sizes, samples=100),
    }.items():
        print(f"{name:24}{density:9.2f}{derivative:12.2f}")

    n = sizes[-1]
    theory = [
        asymptotics.mise(RATE_TRUTH, asymptotics.optimal_bandwidth(RATE_TRUTH, n, k), n, k)
        for k in (None, 0)
    ]
    density, derivative = integrated_errors(0.0, n, samples=100) / theory
    print(f"\nIndependent data at n = {n:,}: simulated MISE over asymptotic MISE")
    print(f"{'':24}{density:9.2f}{derivative:12.2f}")


if __name__ == "__main__":
    print_costs()
    print_boundary_errors()
    print_rates()
