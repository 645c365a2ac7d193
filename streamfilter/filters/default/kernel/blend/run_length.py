"""The run-length tracker, for signals that hold a level and then jump.

It is Adams and MacKay's online change-point method (2007), with a fixed number of runs. Each run
supposes that the signal has been constant since it began, and has a mass: how likely that is.
"""

import math
from typing import Annotated, NamedTuple

from numpy import float32

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.elementary import weight
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.candidates import Candidate
from streamfilter.filters.default.kernel.noise.model import (
    FAR,
    NoiseModel,
    divergence,
    q_of,
    t_prime,
)
from streamfilter.filters.default.searching import place_of_least

RUN_COUNT = 16
#: The prior chance of a jump at any step.
HAZARD = 0.01
LONGEST_RUN = 300.0
SHORTEST_RUN = 1e-3


class NewRun(NamedTuple):
    """What is known of the level after a jump: `mean`, as surely as from `readings` of them."""

    mean: float
    readings: float
    #: ∂mean/∂reading: 1 if the run begins at the reading itself.
    slope: float


class Runs(Record):
    means: Annotated[Floats, RUN_COUNT]
    counts: Annotated[Floats, RUN_COUNT]
    masses: Annotated[Floats, RUN_COUNT]


@compiled
def restart_runs(runs: Runs, level: float, count: float) -> None:
    for index in range(RUN_COUNT):
        runs.means[index] = level
        runs.counts[index] = count
        runs.masses[index] = 0.0
    runs.masses[0] = 1.0


@compiled
def advance_runs(
    runs: Runs, noise: NoiseModel, reading: float, new: NewRun, extra_gain: float
) -> Candidate:
    """Take the reading, with a gain of at least `extra_gain`. The value is never far from it."""
    lightest = place_of_least(runs.masses)
    runs.means[lightest], runs.counts[lightest] = new.mean, new.readings
    runs.masses[lightest] = HAZARD
    longest = (
        LONGEST_RUN
        if extra_gain == 0.0
        else min(max(1.0 / extra_gain - 1.0, SHORTEST_RUN), LONGEST_RUN)
    )
    total = _weigh(runs, noise, reading, longest)
    if total > 0.0:
        value, slope = _average(runs, noise, reading, total)
        slope += runs.masses[lightest] * (1.0 - 1.0 / runs.counts[lightest]) * new.slope
        if divergence(noise, reading, value) <= FAR:
            return Candidate(value, slope)
    restart_runs(runs, max(reading, noise.floor), 1.0)
    return Candidate(max(reading, noise.floor), 1.0)


@vectorised
def _weigh(runs: Runs, noise: NoiseModel, reading: float, longest: float) -> float:
    """Update each run's mean, and multiply its mass by its predictive density. Return their sum."""
    total = 0.0
    for index in range(lanes(RUN_COUNT)):
        count, mean = min(runs.counts[index], longest), max(runs.means[index], noise.floor)
        kept = count / (count + 1.0)
        updated = max(reading + kept * (mean - reading), noise.floor)
        # Laplace's form of the conjugate predictive density: exact for Gaussian noise, within
        # Stirling's error for the others, and free of lgamma.
        cost = divergence(noise, reading, updated) + count * divergence(noise, mean, updated)
        mass = runs.masses[index] * math.sqrt(kept) * weight(float32(-cost))
        runs.means[index] = updated if mass > 0.0 else max(reading, noise.floor)
        runs.counts[index] = count + 1.0
        runs.masses[index] = mass
        total += mass
    return total


@vectorised
def _average(runs: Runs, noise: NoiseModel, reading: float, total: float) -> Candidate:
    q_reading = q_of(noise, max(reading, noise.floor))
    offset = natural = product = gain = 0.0
    for index in range(lanes(RUN_COUNT)):
        mass = runs.masses[index] / total
        runs.masses[index] = mass
        u, t = runs.means[index] - reading, q_of(noise, runs.means[index]) - q_reading
        offset += mass * u
        natural += mass * t
        product += mass * u * t
        gain += mass / runs.counts[index]
    return Candidate(
        max(reading + offset, noise.floor), gain + t_prime(noise) * (product - offset * natural)
    )
