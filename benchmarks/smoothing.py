"""Set `smooth` beside two-sided peers that are tuned against the truth, and time it.

Run `python -m benchmarks.smoothing`. It fails if `smooth` takes over 5 times as long as `run`.
"""

import sys
import time

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import savgol_filter
from scipy.stats import gmean

import streamfilter as sf
from benchmarks.accuracy import print_row
from benchmarks.signals import cases

WIDTHS = sorted({int(width) | 1 for width in np.geomspace(5, 801, 30)})
PEERS = {
    "Savitzky-Golay": lambda readings, width: savgol_filter(readings, width, 3),
    "Gaussian": lambda readings, width: gaussian_filter1d(readings, width / 12),
    "median": lambda readings, width: median_filter(readings, width - 2),
}
LEVELS = (0.5, 0.9, 0.99)
TIMED_LENGTHS, TURNS, SLOWEST = (1000, 10_000, 200_000), 5, 5.0


def error(case, estimates):
    """Return the mean squared error, as a share of the readings' own."""
    return np.mean((estimates - case.truth) ** 2) / np.mean((case.readings - case.truth) ** 2)


def coverage(case, level):
    _, lower, upper = sf.smooth(case.readings, interval=level)
    return np.mean((lower <= case.truth) & (case.truth <= upper))


def seconds(function, readings):
    start = time.process_time()
    function(readings)
    return time.process_time() - start


def compare_errors():
    print("Squared error as a share of the readings'. Each peer has its best width.\n")
    header = ["Signal", "`smooth`", "`denoise`", *PEERS, "`smooth` ÷ best peer", "90% covers"]
    print_row(*header)
    print_row(*["---"] * len(header))
    rows, covers = [], []
    for name, case in cases().items():
        ours = [error(case, function(case.readings)) for function in (sf.smooth, sf.denoise)]
        peers = [
            min(error(case, peer(case.readings, w)) for w in WIDTHS) for peer in PEERS.values()
        ]
        rows.append([*ours, *peers, ours[0] / min(peers)])
        if has_truth := not name.startswith("photons"):
            covers.append([coverage(case, level) for level in LEVELS])
        covered = f"{covers[-1][LEVELS.index(0.9)]:.0%}" if has_truth else ""
        print_row(name, *(f"{figure:.3f}" for figure in rows[-1]), covered)
    print_row("geometric mean", *(f"{figure:.3f}" for figure in gmean(rows)), "")
    for level, share in zip(LEVELS, np.mean(covers, axis=0), strict=True):
        print(f"\nOn average, the {level:.0%} interval covers {share:.1%}.", end="")


def time_ratio(length):
    rng, steps = np.random.default_rng(0), np.arange(length)
    readings = 3 * np.sin(steps / 80) + rng.normal(size=length)
    turns = [[seconds(f, readings) for f in (sf.smooth, sf.Filter().run)] for _ in range(TURNS)]
    ratio = np.median([ours / run for ours, run in turns])
    print(f"\nOn {length:,} readings, smooth takes {ratio:.1f} times as long as run.", end="")
    return ratio


def main():
    compare_errors()
    slowest = max(map(time_ratio, TIMED_LENGTHS))
    print()
    sys.exit(bool(slowest > SLOWEST))


if __name__ == "__main__":
    main()
