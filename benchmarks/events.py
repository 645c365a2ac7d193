"""Real signals that a filter may take for noise, and how much of each it destroys.

They share no code with the simulator. Run `python -m benchmarks.events` for the table.
"""

import numpy as np
from scipy.signal import chirp, lfilter, square

import streamfilter as sf

LENGTH, WARM_UP = 2400, 400
STEPS = np.arange(LENGTH)
#: The noise, as a share of the signal's standard deviation.
NOISES = (0.0, 0.02, 0.1)


def scattered(rng, shape, count, sizes=(0.5, 1.5)):
    """Return copies of a shape at random times, each in its own stretch."""
    room = LENGTH // count
    starts = room * np.arange(count) + rng.integers(room - min(len(shape), room - 1), size=count)
    heights = np.zeros(LENGTH)
    heights[starts] = rng.uniform(*sizes, count)
    return np.convolve(heights, shape)[:LENGTH]


def bell(rng):
    return scattered(rng, lfilter([1], [1, -1.2, 0.93], np.eye(150)[0]), 9)


def chromatogram(rng):
    return 2 + scattered(rng, np.array([0.1, 0.5, 1, 0.8, 0.4, 0.15, 0.05]), 20)


def slow_ecg(rng):
    phase = np.cumsum(1 + 0.08 * np.sin(STEPS / 57 + rng.uniform(0, 6))) / 72 % 1
    waves = [(0.2, 0.03, 0.12), (0.4, 0.014, 1.0), (0.44, 0.014, -0.2), (0.7, 0.06, 0.3)]
    return sum(size * np.exp(-0.5 * ((phase - at) / width) ** 2) for at, width, size in waves)


def lighthouse(rng):
    return 40.0 + 25 * (rng.integers(23) == STEPS % 23)


def boiler(rng):
    return scattered(rng, np.ones(4), 24, (2900, 3000))


def door(rng):
    return np.repeat(np.arange(LENGTH) % 2, rng.integers(2, 14, LENGTH))[:LENGTH] * 1.0


def dimmer(rng):
    return square(2 * np.pi * STEPS / 16, 0.5 + 0.35 * np.sin(STEPS / 220 + rng.uniform(0, 6)))


def showers(rng):
    return scattered(rng, np.ones(6), 22, (1, 1)) * rng.integers(1, 12, LENGTH)


def pump_plug(rng):
    spells = [[*rng.normal(300, 4, rng.integers(8, 15)), 0] for _ in range(LENGTH // 9)]
    return np.concatenate(spells)[:LENGTH]


def two_tones(rng):
    return np.sin(1.9 * STEPS + rng.uniform(0, 6)) + 0.6 * np.sin(0.71 * STEPS)


def sweep(rng):
    return chirp(STEPS, 0.005, LENGTH, 0.25, phi=rng.uniform(0, 360))


def sine_map(rng):
    values = [rng.uniform(0.2, 0.8)]
    while len(values) < LENGTH:
        values.append(0.98 * np.sin(np.pi * values[-1]))
    return np.array(values)


def price(rng):
    return 500 + np.cumsum(rng.laplace(size=LENGTH))


def sparse_column(rng):
    return np.where(STEPS % 7 == 0, np.cos(STEPS / 45 + rng.uniform(0, 6)), np.nan)


SIGNALS = {
    signal.__name__.replace("_", " "): signal
    for signal in (
        *(bell, chromatogram, slow_ecg, lighthouse, boiler, door, dimmer, showers, pump_plug),
        *(two_tones, sweep, sine_map, price, sparse_column),
    )
}


def harm(method, name, noise, seeds=(0, 1, 2)):
    """Return the rms error that is added to the readings' own, over the signal's deviation.

    It is 0 for no harm, and 1 if the signal is gone. It is the median over the seeds.
    """
    harms = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        truth = SIGNALS[name](rng)
        readings = rng.normal(truth, noise * np.nanstd(truth))
        ours, raw = (
            np.nanmean((own - truth)[WARM_UP:] ** 2) for own in (method(readings), readings)
        )
        harms.append(np.sqrt(max(ours - raw, 0.0)) / np.nanstd(truth))
    return float(np.median(harms))


def main():
    methods = {"live": sf.denoise, "delay=4": lambda x: sf.denoise(x, delay=4), "smooth": sf.smooth}
    print("Harm with noise of", " / ".join(f"{noise:.0%}" for noise in NOISES))
    print(f"| Signal | {' | '.join(methods)} |\n|{' --- |' * (len(methods) + 1)}")
    for name in SIGNALS:
        cells = (
            " / ".join(f"{harm(method, name, noise):.2f}" for noise in NOISES)
            for method in methods.values()
        )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
