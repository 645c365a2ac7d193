"""Follow a reading through the paper's filter: from f'/f, to E(Q(S)|x), to the estimate.

A signal switches between three levels under gamma noise, for which Q(s) = 1/s. The filter is told
the noise and nothing of the signal.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import streamfilter as sf
from streamfilter.noise import Gamma

SHAPE = 20.0
SHOWN = np.arange(2700, 3000)


def draw(signal, readings, trace):
    figure, (top, middle, bottom) = plt.subplots(
        3, sharex=True, figsize=(11, 8), height_ratios=(2, 1, 1), layout="constrained"
    )
    top.plot(SHOWN, readings[SHOWN], ".", color="0.6", label="reading x")
    top.plot(SHOWN, signal[SHOWN], color="black", linewidth=1, label="signal s")
    top.plot(SHOWN, trace.value[SHOWN], color="tab:red", label="estimate 1/q")
    top.set(ylabel="level", title=f"GammaKernelFilter with Gamma({SHAPE:g}) noise and 3 lags")
    middle.axhline(0.0, color="0.8")
    middle.plot(SHOWN, trace.log_derivative[SHOWN], label="f'/f, from the kernel sums")
    middle.set(ylabel="f'/f")
    bottom.plot(SHOWN, 1 / signal[SHOWN], color="black", linewidth=1, label="Q(s) = 1/s")
    bottom.plot(SHOWN, trace.q[SHOWN], color="tab:green", label="q = E(Q(S)|x)")
    bottom.set(xlabel="reading number", ylabel="q")
    for panel in (top, middle, bottom):
        panel.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False)
    path = Path("paper_filter.png").resolve()
    figure.savefig(path, dpi=110)
    print(f"The picture is in {path}")


def main():
    rng = np.random.default_rng(0)
    signal = rng.choice([5.0, 9.0, 16.0], size=120).repeat(25)
    readings = rng.gamma(SHAPE, signal / SHAPE)

    f = sf.GammaKernelFilter(Gamma(SHAPE), lags=3)
    trace = f.trace(readings)

    x, last = readings[-1], f.estimate
    print(f"The last reading is x = {x:.3f}, of a signal at {signal[-1]:g}.")
    print(f"  The kernel sums give  f'/f = {last.log_derivative:.3f}, at b = {f.bandwidth:.3f}")
    print(f"  The equation gives    q = ((k - 1)/x - f'/f)/k = {last.q:.4f}, for k = {SHAPE:g}")
    print(f"  The estimate is       1/q = {last.value:.3f}")
    share = np.mean((trace.value - signal) ** 2) / np.mean((readings - signal) ** 2)
    print(f"Over all {len(signal):,} readings, {1 - share:.0%} of the squared error is gone.")
    draw(signal, readings, trace)


if __name__ == "__main__":
    main()
