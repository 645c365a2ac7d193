"""Time `streamfilter denoise` against filtering alone, and watch its memory as a file grows.

Run `python -m benchmarks.recordings`, on Linux or macOS. It fails if a target is missed.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import streamfilter as sf

ROWS = 1_000_000
REPEATS = 3
MOST_TIME_RATIO = 3.0
MOST_MEMORY_RATIO = 1.05

# The header, and the form of a row.
STYLES = {
    "ISO times": ("time,value", lambda t, x: f"{t},{x:.3f}"),
    "day first, decimal commas": (
        "Date;Time;value",
        lambda t, x: f"{t.item():%d.%m.%Y;%H:%M:%S};" + f"{x:.3f}".replace(".", ","),
    ),
    "Unix times": ("time,value", lambda t, x: f"{t.astype(int)},{x:.3f}"),
    "one column": ("value", lambda _, x: f"{x:.3f}"),
}
# A process inherits its parent's peak memory, so a small one starts the command and reports on it.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def signal(rows):
    steps = np.arange(rows)
    readings = 20 + np.sin(steps / 500) + np.random.default_rng(0).normal(0, 0.5, rows)
    return np.datetime64("2024-03-01T00:00:00") + steps, readings.round(3)


def write(path, rows, style="ISO times"):
    header, row = STYLES[style]
    times, readings = signal(rows)
    with path.open("w") as file:
        print(header, file=file)
        file.writelines(row(t, x) + "\n" for t, x in zip(times, readings, strict=True))
    return path


def denoise(path):
    """Run the command, and return its peak memory in MB."""
    words = [sys.executable, "-m", "streamfilter", "denoise", path, "-o", path.with_suffix(".out")]
    peak = int(subprocess.check_output([sys.executable, "-c", LAUNCHER, *words]))
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def best_seconds(action, *arguments):
    durations = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        action(*arguments)
        durations.append(time.perf_counter() - start)
    return min(durations)


def main():
    times, readings = signal(ROWS)
    filtering = best_seconds(lambda: sf.Filter().run(readings, times))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        start_up = best_seconds(denoise, write(path, 10))
        print(f"Filter.run on {ROWS:,} readings: {filtering:.2f} s. Start-up: {start_up:.2f} s.")
        ratios = []
        for style in STYLES:
            seconds = best_seconds(denoise, write(path, ROWS, style))
            ratios.append((seconds - start_up) / filtering)
            print(f"{style}: {seconds:.2f} s, or start-up and {ratios[-1]:.2f} times filtering")
        peaks = {rows: denoise(write(path, rows)) for rows in (ROWS, 10 * ROWS)}
    for rows, peak in peaks.items():
        print(f"Peak memory for {rows:,} rows: {peak:.0f} MB")
    if max(ratios) > MOST_TIME_RATIO or peaks[10 * ROWS] > MOST_MEMORY_RATIO * peaks[ROWS]:
        sys.exit(
            f"Missed: at most {MOST_TIME_RATIO:g} times filtering, in memory that does not grow"
        )


if __name__ == "__main__":
    main()
