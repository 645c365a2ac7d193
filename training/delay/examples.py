"""A simulated stream as the delay's network trains on it. It reads `Filter`'s live estimates.

The examples have the form of the filter's, so that the two share their batches and their loss.
"""

import math

import numpy as np

import streamfilter as sf
from streamfilter._jit.arrays import Records
from streamfilter._jit.compiling import uncached
from streamfilter.filters.default.delay.candidates import Candidates, Slopes
from streamfilter.filters.default.delay.features import Features
from streamfilter.filters.default.delay.fits import taps
from streamfilter.filters.default.delay.network import Parameters
from streamfilter.filters.default.delay.stage import take_step
from training.filter import examples as of_filter
from training.filter.examples import CHUNK, Example
from training.filter.recording import Note, Recording, copy_into
from training.simulator import Stream, simulate
from training.simulator.users import told

#: How common each delay is.
DELAYS = {1: 3, 2: 3, 3: 1.5, 4: 5, 5: 0.7, 6: 1, 8: 2, 11: 0.7, 16: 1, 23: 0.5, 32: 1}
LENGTHS = {300: 0.25, 1100: 0.35, 2600: 0.4}
_UNTRAINED = Parameters.zeros()


def example(seed: tuple[int, ...]) -> Example | None:
    rng = np.random.default_rng(seed)
    stream = simulate(seed, rng.choice(list(LENGTHS), p=list(LENGTHS.values())))
    shares = np.array(list(DELAYS.values()))
    delay = rng.choice(list(DELAYS), p=shares / shares.sum())
    steps = record(stream, {**stream.options, **told(stream, rng)}, delay)
    present = ~np.isnan(stream.readings[steps.notes["index"]])
    return example_of(stream, steps) if len(present) >= CHUNK and present.sum() > 2 else None


def example_of(stream: Stream, steps: Recording) -> Example:
    made = of_filter.example_of(stream, steps)
    # The first candidate is the live estimate, and owes nothing to the last step.
    made.facts["carry"], made.facts["retreat"] = 0.0, made.errors[:, 0]
    return made


def record(
    stream: Stream, options: dict, delay: int, parameters: Records = _UNTRAINED
) -> Recording:
    live = sf.Filter(**options).steps(stream.readings, stream.times, stream.sigma)
    waiting = sf.Filter(**options, delay=delay)._waiting
    fast, values, slopes = (
        np.empty((len(live), len(vector.names)), vector.dtype["all"].base)
        for vector in (Features, Candidates, Slopes)
    )
    notes = Note.zeros(len(live))
    count = _record(
        waiting.state, waiting.rows, parameters, taps(), live, fast, values, slopes, notes
    )
    notes["lowest"] = -np.inf
    slopes = np.clip(slopes[:count] / notes["scale"][:count, None], -1e4, 1e4)
    return Recording(fast[:count], np.empty((count, 0)), values[:count], slopes, notes[:count])


@uncached
def _record(state, rows, parameters, taps, steps, fast, values, slopes, notes):
    delay, row = state[0], 0
    for index in range(len(steps)):
        step, note = steps[index], notes[row]
        take_step(delay, rows, parameters[0], taps, step)
        if math.isnan(delay.reach):
            continue
        copy_into(fast[row], delay.features.all)
        copy_into(values[row], delay.values.all)
        copy_into(slopes[row], delay.slopes.all)
        note.index, note.reach = index - delay.length, delay.reach
        note.scale, note.unit = delay.history.scale, delay.history.usual_wait
        note.value, note.std, note.slope = step.value, step.std, step.rate * note.unit
        row += 1
    return row
