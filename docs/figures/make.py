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
from streamfilter.filters.default.model.candidates import CANDIDATE_COUNT, READING, Candidates

FOLDER = Path(__file__).resolve().parent
GREY, ORANGE, BLUE = "#9aa5b1", "#c2410c", "#2563eb"
#: Where each kind of estimate begins among the network's weights.
KINDS = {
    "last estimate": "previous",
    "kernel filter": "kernel",
    "seasonal": "seasonal",
    "run length": "run_length",
    "reading, average": "reading",
    "medians": "short_median",
    "low-pass": "low_passes",
    "Kalman": "kalmans",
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
            model = f._pipeline.model
            own = model.activations.outputs.weights
            if model.result.overruled or not model.result.active:
                own = np.eye(CANDIDATE_COUNT)[READING]
            starts = [Candidates.place(name).start for name in KINDS.values()]
            weights.append(np.add.reduceat(own / own.sum(), starts))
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


def draw_rule():
    rng, steps = np.random.default_rng(0), np.arange(1500)
    white, swing = rng.normal(size=len(steps)), np.sin(steps / 30)
    starts = 1.0 * np.isin(steps, np.cumsum(rng.integers(45, 110, 30)))
    panels = {
        "Kept: a ring-down": lfilter([1], [1, -1.3, 0.9], starts) + 0.03 * white,
        "Kept: a kettle": lfilter(np.ones(4), [1], starts) + 0.03 * white,
        "Kept: a regular pulse": (steps % 25 == 0) + 0.03 * white,
        "Kept: a tone": np.sin(0.7 * steps) + 0.05 * white,
        "Goes: scatter": swing + 0.3 * white,
        "Goes: noise with a short memory": swing + lfilter([0.2], [1, -0.6], white),
        "Goes: rounding": np.round(3 * swing + 0.2 * white),
        "Goes: lone spikes": swing
        + 0.05 * white
        + (rng.random(1500) < 0.04) * rng.uniform(1, 2, 1500),
    }
    figure, shown = Figure(figsize=(12, 4.5), dpi=100, layout="constrained"), steps[-160:]
    for (title, readings), axes in zip(panels.items(), figure.subplots(2, 4).flat, strict=True):
        axes.plot(shown, readings[shown], ".", color=GREY, markersize=5)
        axes.plot(shown, sf.denoise(readings)[shown], color=ORANGE, linewidth=1)
        axes.set(title=title, xticks=[], yticks=[])
    figure.savefig(FOLDER / "rule.png")


def draw_delay():
    car = sf.recordings.example("car_imu")
    readings, times, shown = np.asarray(car.value), np.asarray(car.time), slice(5750, 6256)
    curves = {
        "No delay": sf.denoise(readings),
        "delay=4": sf.denoise(readings, delay=4),
        "Smoothed": sf.smooth(readings),
    }
    figure = Figure(figsize=(12, 3), dpi=100, layout="constrained")
    for (title, curve), axes in zip(
        curves.items(), figure.subplots(1, 3, sharey=True), strict=True
    ):
        axes.plot(times[shown], readings[shown], ".", color=GREY, markersize=3)
        axes.plot(times[shown], curve[shown], color=ORANGE, linewidth=1)
        axes.set(title=title, xlabel="seconds")
    figure.axes[0].set_ylabel("a car's acceleration, m/s²")
    figure.savefig(FOLDER / "delay.png")


if __name__ == "__main__":
    draw_demo()
    draw_weights()
    draw_timescale()
    draw_rule()
    draw_delay()
