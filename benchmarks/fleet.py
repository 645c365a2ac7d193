"""Weigh a bank of 1,000 keys with full windows, and time it on two cores against one.

Run `python -m benchmarks.fleet`. It fails if a target is missed.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import streamfilter as sf

KEYS = 1000
MOST_MEGABYTES = 256
LEAST_SPEEDUP = 1.6
REPEATS = 15


def sensors(count, channels, seed=0):
    """Return noisy waves of different periods, a column each."""
    rng = np.random.default_rng(seed)
    waves = np.sin(np.arange(count)[:, None] / rng.uniform(5, 100, channels))
    return 20 + waves + rng.normal(0, 0.3, (count, channels))


def seconds(action, *arguments, **options):
    start = time.perf_counter()
    action(*arguments, **options)
    return time.perf_counter() - start


def weigh(path):
    """Count what Python and numpy allocate. The compiled code allocates nothing."""
    bank = sf.FilterBank()
    table = sensors(bank.options["window"] + 200, KEYS)
    tracemalloc.start()
    bank.run(table)
    megabytes = tracemalloc.get_traced_memory()[0] / 1e6
    bank.save(path)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"{KEYS:,} full keys take {megabytes:.0f} MB, and {peak:.0f} MB at the peak of a save")
    print(f"A save writes {path.stat().st_size / 1e6:.0f} MB in {seconds(bank.save, path):.1f} s")
    return megabytes


def race():
    table = sensors(10_000, 16)
    # In turn, so that a busy moment slows both.
    rounds = [
        [seconds(sf.FilterBank().run, table, threads=threads) for threads in (1, 2)]
        for _ in range(REPEATS)
    ]
    one, two = table.size / np.min(rounds, axis=0)
    print(f"run: {one:,.0f} readings/s on one core, {two:,.0f} on two: {two / one:.2f} times")
    return two / one


def main():
    speedup = race()  # First, so that the compiled code is loaded before the weighing.
    with tempfile.TemporaryDirectory() as folder:
        megabytes = weigh(Path(folder) / "bank")
    if megabytes >= MOST_MEGABYTES:
        sys.exit(f"Missed the target of under {MOST_MEGABYTES} MB")
    if speedup < LEAST_SPEEDUP:
        sys.exit(f"Missed the target of {LEAST_SPEEDUP} times, which needs two idle cores")


if __name__ == "__main__":
    main()
