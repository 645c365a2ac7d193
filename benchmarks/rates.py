"""The live rate of a warming curve, beside peers that are tuned against the truth.

It is read once a second, and rounded to 0.1. Run `python -m benchmarks.rates`.
"""

import numpy as np
from scipy.linalg import solve_discrete_are
from scipy.signal import dlsim, lfilter, savgol_coeffs

import streamfilter as sf

SECONDS, WARM_UP = np.arange(900), 120
NOISES = (0.0, 0.05, 0.3)


def savitzky_golay(readings):
    for degree in (1, 2, 3):
        for width in (5, 9, 15, 21, 31, 45, 61, 85, 119):
            taps = savgol_coeffs(width, degree, deriv=1, pos=width - 1)
            yield lfilter(taps, [1], readings - readings[0])


def kalman(readings):
    """Steady-state filters of a level and a slope, and of those and an acceleration."""
    for order in (2, 3):
        move = np.array([[1, 1, 0.5], [0, 1, 1], [0, 0, 1]])[:order, :order]
        seen = np.eye(order)[:1]
        for bandwidth in np.geomspace(0.01, 1, 25):
            drift = np.diag(np.eye(order)[-1] * bandwidth ** (2 * order))
            prior = solve_discrete_are(move.T, seen.T, drift, np.eye(1))
            gain = prior @ seen.T / (prior[0, 0] + 1)
            step = (np.eye(order) - gain @ seen) @ move
            yield dlsim((step, gain, step[1:2], gain[1:2], 1), readings - readings[0])[1][:, 0]


def errors(noise, seed):
    """Return the rms error of our rate, and of each peer's best, in degrees a minute."""
    rng = np.random.default_rng(seed)
    slow, quick = rng.uniform(300, 600), rng.uniform(40, 90)
    signal = 230 - 200 * (slow * np.exp(-SECONDS / slow) - quick * np.exp(-SECONDS / quick)) / (
        slow - quick
    )
    readings = np.round(rng.normal(signal, noise), 1)
    rates = [[sf.denoise(readings, rate=True)[1]], savitzky_golay(readings), kalman(readings)]
    return [
        60 * min(np.std((rate - np.gradient(signal))[WARM_UP:], mean=0) for rate in own)
        for own in rates
    ]


def main():
    print("| Noise before rounding | `Filter()` | Savitzky-Golay | Kalman |")
    print("| --- | --- | --- | --- |")
    for noise in NOISES:
        means = np.mean([errors(noise, seed) for seed in range(5)], axis=0)
        print(f"| {noise} | {' | '.join(f'{mean:.3f}' for mean in means)} |")


if __name__ == "__main__":
    main()
