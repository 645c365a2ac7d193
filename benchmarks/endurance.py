"""Run ten million readings through one `Filter()`, and watch its error and the process's memory.

Run `python -m benchmarks.endurance`. It fails if either grows.
"""

import resource
import sys

import numpy as np

import streamfilter as sf

BLOCKS, BLOCK = 10, 1_000_000
PIECE = 50_000


def block_error(f, block, rng):
    squares = 0.0
    for start in range(block * BLOCK, (block + 1) * BLOCK, PIECE):
        signal = 20 + 3 * np.sin(np.arange(start, start + PIECE) / 80)
        squares += np.sum((f.run(rng.normal(signal)) - signal) ** 2)
    return np.sqrt(squares / BLOCK)


def main():
    f, rng, rows = sf.Filter(), np.random.default_rng(0), []
    print("million   rms error   peak memory, as a share of the first million's")
    for block in range(BLOCKS):
        rows.append(
            (block_error(f, block, rng), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        )
        print(f"{block + 1:7} {rows[-1][0]:11.4f} {rows[-1][1] / rows[0][1]:13.4f}", flush=True)
    error_growth, memory_growth = np.max(rows, axis=0) / rows[0]
    sys.exit(bool(error_growth > 1.05 or memory_growth > 1.01))


if __name__ == "__main__":
    main()
