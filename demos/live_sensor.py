"""Two sensors report one reading at a time, through a dropout and a restart of the program.

It draws `live_sensor.png` in the current folder, and needs the `plot` extra.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import streamfilter as sf

COUNT = 1200
RESTART = 800
DROPOUT = slice(500, 540)
UNITS = {"oven": "temperature (°C)", "dust": "particles a second"}


def simulate():
    """Return the true signal and the readings of each sensor."""
    rng, seconds = np.random.default_rng(0), np.arange(COUNT)
    oven = np.where(seconds < 350, 180, 190) + 2.5 * np.sin(seconds / 25)
    dust = 8 + 25 * np.exp(-(((seconds - 900) / 120) ** 2))
    readings = {"oven": rng.normal(oven, 1.5), "dust": rng.poisson(dust).astype(float)}
    readings["oven"][DROPOUT] = np.nan
    return {"oven": oven, "dust": dust}, readings


def follow(readings):
    """Return each sensor's estimates, and the bank that made them."""
    bank = sf.FilterBank()
    estimates = {sensor: [] for sensor in readings}
    for second in range(COUNT):
        if second == RESTART:
            bank = sf.from_bytes(bank.to_bytes())
        for sensor, values in readings.items():
            bank.update(sensor, values[second], t=second)
            estimates[sensor].append(bank[sensor].estimate)
    return estimates, bank


def draw(axis, truth, readings, estimates):
    lower, upper = np.transpose([estimate.interval(0.9) for estimate in estimates])
    axis.plot(readings, ".", color="0.7", markersize=3, label="readings")
    axis.fill_between(range(COUNT), lower, upper, alpha=0.25, linewidth=0, label="90% interval")
    axis.plot([estimate.value for estimate in estimates], linewidth=1.3, label="estimate")
    axis.plot(truth, "k--", linewidth=0.9, label="true signal")
    axis.axvline(RESTART, color="tab:red", linestyle=":", label="saved and restored")


def main():
    truths, readings = simulate()
    estimates, bank = follow(readings)
    figure, axes = plt.subplots(len(UNITS), sharex=True, figsize=(10, 6), layout="constrained")
    for axis, (sensor, unit) in zip(axes, UNITS.items(), strict=True):
        values = np.array([estimate.value for estimate in estimates[sensor]])
        raw, left = (np.nanmean((x - truths[sensor]) ** 2) for x in (readings[sensor], values))
        noise = type(bank[sensor].noise).__name__
        summary = f"{sensor}: {noise} noise found, squared error cut by {1 - left / raw:.0%}"
        print(summary)
        draw(axis, truths[sensor], readings[sensor], estimates[sensor])
        axis.set(title=summary, ylabel=unit)
    axes[-1].set_xlabel("seconds")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    path = Path("live_sensor.png").resolve()
    figure.savefig(path, dpi=120)
    print(f"Drew {path}")


if __name__ == "__main__":
    main()
