"""Time `Filter` against its peers, and its start-up.

Run `python -m benchmarks.speed`. It fails if a target is missed. The contenders take turns at short
stretches, and a ratio is the median over those turns, so a machine's changing load cancels out.
"""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np

import streamfilter as sf
from benchmarks.peers import PEERS
from benchmarks.signals import cases

TURNS, STRETCH = 30, 1000
TIMED = {"Gaussian": "slow wave", "gamma": "fading", "count": "bursts"}
FIRST_ESTIMATE = """
import time
start = time.perf_counter()
import streamfilter as sf
sf.Filter().update(1.0)
print(time.perf_counter() - start)
"""


def one_by_one(step):
    def take(readings):
        for reading in readings.tolist():
            step(reading)

    return take


def filled(case, **settings):
    """Return a filter whose window is full."""
    f = sf.Filter(**settings)
    f.run(np.resize(case.readings, max(len(case.readings), 2 * settings.get("window", 0))))
    return f


def race(case, contenders):
    """Return the microseconds a reading of each contender, at each turn."""
    times = {name: [] for name in contenders}
    for stretch in np.resize(case.readings, (TURNS, STRETCH)):
        for name, take in contenders.items():
            start = time.perf_counter()
            take(stretch)
            times[name].append((time.perf_counter() - start) * 1e6 / STRETCH)
    return {name: np.array(turns) for name, turns in times.items()}


def update_times(case):
    """Return the nanoseconds of each `update` in a long run."""
    update, clock, times = filled(case).update, time.perf_counter_ns, []
    for reading in np.resize(case.readings, 100_000).tolist():
        start = clock()
        update(reading)
        times.append(clock() - start)
    return times


def tail(times):
    return np.percentile(times, 99.9) / np.median(times)


def start_up_seconds():
    """Return the time from import to first estimate in a new process: the first ever, and later."""
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-c", FIRST_ESTIMATE]
        times = [float(subprocess.check_output(command, env=environment)) for _ in range(6)]
    return times[0], np.median(times[1:])


def measures(made):
    """Yield each figure's name, its value, and the least and the most that it may be."""
    for noise, name in TIMED.items():
        case = made[name]
        contenders = {
            "baseline": one_by_one(PEERS["filterpy"].make(case)),
            "update": one_by_one(filled(case).update),
            "run": filled(case).run,
        }
        times = race(case, contenders)
        for method, least in (("update", 4), ("run", 5)):
            speed = np.median(times["baseline"] / times[method])
            yield f"`{method}`, times as fast as filterpy, {noise} noise", speed, least, np.inf

    case = made["slow wave"]
    # The runs do the same work at each reading, but the system interrupts them at different ones.
    runs = [update_times(case) for _ in range(3)]
    yield "99.9th percentile of `update`, over its median", tail(runs), 0, 10
    yield "The same, with each reading's best of three runs", tail(np.min(runs, axis=0)), 0, 10
    times = race(case, {window: filled(case, window=window).run for window in (2048, 20480)})
    yield "Cost of ten times the window", np.median(times[20480] / times[2048]), 0, 12
    papers = {lags: sf.GammaKernelFilter(case.noise, lags).run for lags in (2, 16)}
    times = race(case, papers)
    yield "`GammaKernelFilter`, cost of 16 lags against 2", np.median(times[16] / times[2]), 0, 1.5
    first, cached = start_up_seconds()
    yield "Seconds from import to first estimate, compiled code cached", cached, 0, 1.5
    yield "The same, the first time ever", first, 0, 25


def main():
    made = cases()
    case = made["slow wave"]
    contenders = {
        "`Filter().run`": filled(case).run,
        "`Filter().update`": one_by_one(filled(case).update),
    }
    contenders |= {name: one_by_one(peer.make(case)) for name, peer in PEERS.items()}
    times = race(case, contenders)
    print("| Filter | µs a reading | Speed against filterpy |\n| --- | --- | --- |")
    for name, turns in times.items():
        print(f"| {name} | {np.median(turns):.2f} | {np.median(times['filterpy'] / turns):.2f} |")

    print("\n| Measure | Found | Target |\n| --- | --- | --- |")
    missed = False
    for name, value, least, most in measures(made):
        met = least <= value <= most
        missed |= not met
        target = f"at least {least}" if least else f"at most {most}"
        print(f"| {name} | {value:.2f} | {target}{'' if met else ': MISSED'} |", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
