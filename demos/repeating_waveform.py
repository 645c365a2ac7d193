"""Watch the filter learn a repeating waveform, beside a moving average and a Kalman filter.

Those two are tuned against the truth, and do no better on the thirtieth cycle than on the first.
`Filter()` is told nothing.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter

import streamfilter as sf

PERIOD, CYCLES = 60, 40


def moving_average(readings, length):
    return lfilter(np.ones(length) / length, 1, readings)


def kalman(readings, alpha):
    """Return the levels of a level-and-trend Kalman filter, settled at the gain `alpha`."""
    beta = 2 * (2 - alpha) - 4 * np.sqrt(1 - alpha)
    return lfilter([alpha, beta - alpha], [1, alpha + beta - 2, 1 - alpha], readings)


def draw(signal, readings, estimates):
    figure, axes = plt.subplot_mosaic("AB;CC", figsize=(11, 7), layout="constrained")
    for key, title, first in (("A", "The first two cycles", 0), ("B", "The last two", CYCLES - 2)):
        shown = np.arange(first * PERIOD, (first + 2) * PERIOD)
        axes[key].plot(shown, readings[shown], ".", color="0.7")
        axes[key].plot(shown, signal[shown], color="black", linewidth=1)
        for values in estimates.values():
            axes[key].plot(shown, values[shown], linewidth=1.3)
        axes[key].set(title=title, xlabel="reading", ylabel="value")
    axes["A"].legend(["readings", "signal"])
    for name, values in estimates.items():
        errors = np.sqrt(np.mean((values - signal).reshape(CYCLES, PERIOD) ** 2, axis=1))
        axes["C"].plot(np.arange(1, CYCLES + 1), errors, ".-", label=name)
    axes["C"].set(xlabel="cycle", ylabel="rms error", ylim=(0, None))
    axes["C"].legend()
    return figure


def main():
    phase = np.arange(PERIOD * CYCLES) % PERIOD
    signal = 4 * np.exp(-0.5 * ((phase - 20) / 2.5) ** 2) + 1.5 * (phase > 40)
    readings = np.random.default_rng(0).normal(signal, 0.5)

    def tuned(method, settings):
        runs = (method(readings, setting) for setting in settings)
        return min(runs, key=lambda values: np.sum((values - signal) ** 2))

    estimates = {
        "moving average, tuned": tuned(moving_average, range(1, 20)),
        "Kalman filter, tuned": tuned(kalman, np.linspace(0.05, 0.95, 19)),
        "Filter()": sf.Filter().run(readings),
    }
    print("rms error over the last ten cycles")
    for name, values in {"readings": readings, **estimates}.items():
        print(f"  {name:24}{np.sqrt(np.mean((values - signal)[-10 * PERIOD :] ** 2)):.2f}")
    picture = Path("repeating_waveform.png").resolve()
    draw(signal, readings, estimates).savefig(picture, dpi=110)
    print(f"The picture is in {picture}")


if __name__ == "__main__":
    main()
