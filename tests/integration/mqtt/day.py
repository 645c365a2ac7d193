"""A day of a small home, by the minute. A reading of NaN is a minute in which none is sent."""

from typing import NamedTuple

import numpy as np

MINUTES = np.arange(24 * 60)


class Device(NamedTuple):
    truth: np.ndarray
    readings: np.ndarray


def on_change(truth, readings):
    """A plug reports each minute while it draws power. Then it sends one zero, and no more."""
    is_sent = (truth > 0) | (np.roll(truth, 1) > 0)
    return Device(truth, np.where(is_sent, np.where(truth > 0, readings, 0.0), np.nan))


def fridge(rng):
    cycles = [
        np.r_[78 + 8 * np.exp(-np.arange(rng.integers(8, 16)) / 4), np.zeros(rng.integers(15, 30))]
        for _ in range(70)
    ]
    truth = np.concatenate(cycles)[: len(MINUTES)]
    return on_change(truth, rng.normal(truth, 0.5).round(1))


def kettle(rng):
    truth = np.zeros(len(MINUTES))
    for hour in (6, 7, 8, 10, 11, 13, 15, 16, 18, 20, 21):
        start = 60 * hour + rng.integers(30)
        truth[start : start + rng.integers(3, 6)] = rng.normal(2000, 20)
    return on_change(truth, rng.normal(truth, 8).round())


def thermometer(rng):
    truth = 20 - 1.5 * np.cos(2 * np.pi * (MINUTES - 240) / 1440) + 0.3 * np.sin(MINUTES / 25)
    return Device(truth, rng.normal(truth, 0.03).round(1))


def rain_gauge(rng):
    tips = np.zeros(len(MINUTES))
    for start in rng.choice(len(MINUTES) - 10, 16, replace=False):
        length = rng.integers(2, 9)
        tips[start : start + length] = rng.poisson(3, length)
    millimetres = (0.2 * tips).round(1)
    return Device(millimetres, millimetres)


def beacon(rng):
    """It is carried to another room three times."""
    truth = np.array([-62.0, -75.0, -68.0, -62.0])[np.digitize(MINUTES, [450, 800, 1260])]
    return Device(truth, rng.normal(truth, 4).round())


def tank(rng):
    """It drains, and is filled in the afternoon. One echo in twenty comes from the wall."""
    truth = np.interp(MINUTES, [0, 900, 940, 1440], [1.6, 0.9, 1.8, 1.45])
    is_false = rng.random(len(MINUTES)) < 0.05
    false_echoes = rng.uniform(2.2, 3.0, len(MINUTES))
    return Device(truth, np.where(is_false, false_echoes, rng.normal(truth, 0.01)).round(3))


def small_home(seed):
    rng = np.random.default_rng(seed)
    kinds = fridge, kettle, thermometer, rain_gauge, beacon, tank
    return {kind.__name__: kind(rng) for kind in kinds}
