"""Draw the manual's figures: run `make figures`."""

import contextlib
import shutil
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import lfilter

import streamfilter as sf
from streamfilter.cli.demo import PICTURE, demo
from streamfilter.filters.default.model import estimates

FOLDER = Path(__file__).resolve().parent
GREY, ORANGE, BLUE = "#9aa5b1", "#c2410c", "#2563eb"
#: Where each kind of estimate begins among the network's weights.
KINDS = {
    "last estimate": estimates.PREVIOUS,
    "kernel filter": estimates.KERNEL,
    "seasonal": estimates.SEASONAL,
    "run length": estimates.RUN_LENGTH,
    "reading, average": estimates.READING,
    "medians": estimates.SHORT_MEDIAN,
    "low-pass": estimates.LOW_PASSES,
    "Kalman": estimates.KALMANS,
}


def draw_demo():
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        demo()
        shutil.copy(PICTURE, FOLDER / "demo.png")


def draw_weights():
    """Three sensors, and the estimates that the network picks for each."""
    rng, steps = np.random.default_rng(0), np.arange(2000)
    slow_noise = lfilter([0.7], [1, -0.7], rng.normal(size=len(steps)))
    white_noise, spikes = rng.normal(size=len(steps)), 15 * (rng.random(len(steps)) < 0.04)
    sensors = {
        "Steps, under correlated noise": (8.0 * (steps // 130 % 3), slow_noise),
        "A swing, with spikes": (5 * np.sin(steps / 45), white_noise + spikes),
        "A pulse that repeats": (8 * np.exp(-0.5 * ((steps % 70 - 30) / 4) ** 2), white_noise),
    }
    figure, shown = Figure(figsize=(12, 5), dpi=100, layout="constrained"), steps[-300:]
    for (title, (signal, noise)), (top, bottom) in zip(
        sensors.items(), figure.subplots(2, 3, sharex=True).T, strict=True
    ):
        f, values, weights = sf.Filter(), [], []
        for reading in signal + noise:
            values.append(f.update(reading))
            stage = f._pipeline.weighting
            own = stage.activations.outputs[: estimates.ESTIMATE_COUNT]
            if stage.overruled:
                own = np.eye(estimates.ESTIMATE_COUNT)[estimates.KERNEL]
            weights.append(np.add.reduceat(own, list(KINDS.values())))
        top.plot(shown, (signal + noise)[shown], ".", color=GREY, markersize=3)
        top.plot(shown, np.array(values)[shown], color=ORANGE)
        top.set_title(title)
        bottom.stackplot(shown, np.array(weights)[shown].T, labels=KINDS)
        bottom.set(xlabel="reading", xlim=shown[[0, -1]], ylim=(0, 1))
    figure.axes[0].set_ylabel("readings and estimate")
    figure.axes[3].set_ylabel("weights")
    legend = figure.axes[3].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=len(KINDS), frameon=False)
    figure.savefig(FOLDER / "weights.png")


def draw_timescale():
    steps = np.arange(2000)
    hum = np.sin(2 * np.pi * steps / 20) + np.random.default_rng(0).normal(0, 0.1, len(steps))
    readings, shown = 2 * np.sin(steps / 150) + hum, steps[-400:]
    figure = Figure(figsize=(9, 3), dpi=100, layout="constrained")
    axes = figure.subplots()
    axes.plot(shown, readings[shown], ".", color=GREY, markersize=3, label="readings")
    axes.plot(shown, sf.denoise(readings)[shown], color=BLUE, linewidth=0.8, label="no settings")
    axes.plot(shown, sf.denoise(readings, timescale=20)[shown], color=ORANGE, label="timescale=20")
    axes.set_xlabel("reading")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(FOLDER / "timescale.png")


if __name__ == "__main__":
    draw_demo()
    draw_weights()
    draw_timescale()
