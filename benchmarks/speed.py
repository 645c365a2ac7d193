"""Time the filters against their peers, and their start-up.

Run `python -m benchmarks.speed`. The contenders take turns at short stretches, and a ratio is the
median over those turns, so a machine's changing load cancels out.
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time

import numpy as np

import streamfilter as sf
from benchmarks.accuracy import print_row
from benchmarks.peers import PEERS
from benchmarks.signals import with_noise
from streamfilter.noise import Gamma, Gaussian

# The turns are long enough together to include the views' regular waking.
WARM_UP, TURNS, STRETCH = 6000, 20, 1000
LENGTH = WARM_UP + TURNS * STRETCH
AVX2_ALONE = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+f16c,+lzcnt,+popcnt,+movbe,+sse4.2",
}
FIRST_ESTIMATE = """
import time
start = time.perf_counter()
import streamfilter as sf
sf.Filter().update(1.0)
print(time.perf_counter() - start)
"""


def timed_cases():
    rng, steps = np.random.default_rng(0), np.arange(LENGTH)
    walk = 100 + np.cumsum(rng.normal(0, 0.03, LENGTH))
    waveform = 10 + 4 * np.exp(-0.5 * ((steps % 60 - 20) / 3) ** 2) + 2 * (steps % 60 > 40)
    return with_noise(walk, Gaussian(1.0), rng), with_noise(waveform, Gamma(100.0), rng)


def one_by_one(step):
    def take(readings):
        for reading in readings.tolist():
            step(reading)

    return take


def river_step():
    denoiser = sf.river.Denoiser()

    def step(reading):
        sample = {"level": reading}
        denoiser.transform_one(sample)
        denoiser.learn_one(sample)

    return step


def race(case, contenders):
    """Return the seconds that each contender takes at each turn, once its window is full."""
    times = {name: [] for name in contenders}
    for take in contenders.values():
        take(case.readings[:WARM_UP])
    for stretch in case.readings[WARM_UP:].reshape(TURNS, STRETCH):
        for name, take in contenders.items():
            start = time.thread_time()
            take(stretch)
            times[name].append(time.thread_time() - start)
    return {name: np.array(turns) for name, turns in times.items()}


def tail(case):
    """Return the 99.9th percentile of `update` over its median.

    Three runs do the same work at each reading, but are interrupted at different ones. So the
    least of the three times is the filter's own.
    """
    clock, times = time.perf_counter_ns, np.empty((3, LENGTH))
    for run in times:
        update = sf.Filter().update
        for index, reading in enumerate(case.readings.tolist()):
            start = clock()
            update(reading)
            run[index] = clock() - start
    own = times.min(axis=0)[WARM_UP:]
    return np.percentile(own, 99.9) / np.median(own)


def start_up_seconds():
    """Return the time from import to first estimate in a new process: the first ever, and later."""
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-c", FIRST_ESTIMATE]
        times = [float(subprocess.check_output(command, env=environment)) for _ in range(4)]
    return times[0], np.median(times[1:])


def measures():
    """Yield each figure's name and value."""
    plain, waveform = timed_cases()
    for name, case in (("a plain sensor", plain), ("a waveform", waveform)):
        contenders = {
            "filterpy": one_by_one(PEERS["filterpy"].make(case)),
            "run": sf.Filter().run,
            "update": one_by_one(sf.Filter().update),
        }
        times = race(case, contenders)
        for method in ("run", "update"):
            speed = np.median(times["filterpy"] / times[method])
            yield f"`{method}` on {name}, times as fast as filterpy", speed

    contenders = {
        "`GammaKernelFilter.run`": sf.GammaKernelFilter(waveform.noise).run,
        **{name: one_by_one(PEERS[name].make(waveform)) for name in ("One Euro", "EWMean")},
    }
    times = race(waveform, {"filterpy": one_by_one(PEERS["filterpy"].make(waveform)), **contenders})
    for name in contenders:
        yield f"{name}, times as fast as filterpy", np.median(times["filterpy"] / times[name])
    yield "Microseconds that filterpy takes", np.median(times["filterpy"]) * 1e6 / STRETCH

    steps = {"update": sf.Filter().update, "river": river_step()}
    times = race(plain, {name: one_by_one(step) for name, step in steps.items()})
    yield "river's predict and learn, in `update`s", np.median(times["river"] / times["update"])
    times = race(waveform, {window: sf.Filter(window=window).run for window in (512, 5120)})
    yield "Cost of ten times the window", np.median(times[5120] / times[512])
    yield "99.9th percentile of `update`, over its median", tail(waveform)
    first, cached = start_up_seconds()
    yield "Seconds from import to first estimate", cached
    yield "The same, the first time ever", first
    yield "KiB of saved state", len(sf.Filter().to_bytes()) / 1024


def measured_with(settings):
    """Measure in a new process, since numba picks its processor once."""
    command = [sys.executable, "-m", "benchmarks.speed", "--json"]
    return json.loads(subprocess.check_output(command, env={**os.environ, **settings}))


def main():
    if "--json" in sys.argv:
        print(json.dumps(dict(measures())))
        return
    columns = {"This CPU": measured_with({})}
    if platform.machine().lower() in ("x86_64", "amd64"):
        columns["AVX2 alone"] = measured_with(AVX2_ALONE)
    print_row("Measure", *columns)
    print_row(*["---"] * (len(columns) + 1))
    for name in columns["This CPU"]:
        print_row(name, *(f"{figures[name]:.3g}" for figures in columns.values()))


if __name__ == "__main__":
    main()
