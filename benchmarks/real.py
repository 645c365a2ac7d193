"""Score real sensors against better measurements: `python -m benchmarks.real FOLDER`.

Each CSV file in the folder has the columns t, x and ref: a time, a reading and its reference.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import lfilter
from scipy.stats import gmean

import streamfilter as sf

WARM_UP, CLIP, HARMED = 100, 4.0, 1.1
WIDTHS, GAINS = (1, 3, 5, 9, 15, 31, 61), np.geomspace(0.003, 1, 25)


def live_rivals(x):
    """A running median, and then an exponential average or a level-and-trend Kalman filter."""
    for width in WIDTHS:
        median = median_filter(x, width, mode="nearest", origin=width // 2) - x[0]
        for level in GAINS:
            trend = level**2 / (2 - level)
            yield x[0] + lfilter([level], [1, level - 1], median)
            yield x[0] + lfilter([level, trend - level], [1, level + trend - 2, 1 - level], median)


def two_sided_rivals(x):
    """A centred median, and then a Gaussian or a Whittaker smoother."""
    bends = np.zeros((3, len(x)))
    for band, taps in enumerate(([1], [-2, -2], [1, 4, 1])):
        bends[band, 2 - band :] = np.convolve(np.ones(len(x) - 2), taps)
    for width in WIDTHS:
        median = median_filter(x, width, mode="nearest")
        yield median
        for gain in GAINS:
            yield gaussian_filter1d(median, 0.5 / gain)
            yield solveh_banded(bends * 0.1 / gain**4 + [[0], [0], [1]], median)


METHODS = {
    "live": (sf.denoise, live_rivals, WARM_UP),
    "delay=4": (lambda x, t: sf.denoise(x, t, delay=4), live_rivals, WARM_UP),
    "smooth": (sf.smooth, two_sided_rivals, 0),
}


def ratios(case, method, rivals, warm_up):
    """Return our mean squared error over the best rival's, and over the readings' own."""
    t, x, reference = case["t"], case["x"], case["ref"]
    rows, present = np.arange(len(x)), np.isfinite(x)
    scored = present & np.isfinite(reference) & (rows >= warm_up)
    held = x[np.maximum.accumulate(np.where(present, rows, present.argmax()))]

    def error(estimates):
        return np.mean((estimates - reference)[scored] ** 2)

    ours = error(method(x, t))
    return ours / min(map(error, rivals(held))), ours / error(x)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    if not (paths := sorted(parser.parse_args().folder.glob("*.csv"))):
        parser.error("the folder has no CSV files")
    print("Our squared error over the best tuned rival's / over the readings'.")
    print(f"| Case | {' | '.join(METHODS)} |\n|{' --- |' * (len(METHODS) + 1)}")
    table = []
    for path in paths:
        case = np.genfromtxt(path, delimiter=",", names=True)
        table.append([ratios(case, *method) for method in METHODS.values()])
        print(f"| {path.stem} | {' | '.join(f'{a:.2f} / {b:.2f}' for a, b in table[-1])} |")
    tuned, raw = np.moveaxis(table, -1, 0)
    means = gmean(np.clip(tuned, 1 / CLIP, CLIP))
    print(f"| geometric mean | {' | '.join(f'{mean:.2f}' for mean in means)} |")
    print(f"| harmed | {' | '.join(map(str, (raw > HARMED).sum(0)))} |")


if __name__ == "__main__":
    main()
