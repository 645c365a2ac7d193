"""Run the real filter on a simulated stream, and record all that its network saw and chose from.

None of that depends on the network's weights, so one recording serves the whole training.
"""

from typing import NamedTuple

import numpy as np

import streamfilter as sf
from streamfilter._jit.arrays import Records
from streamfilter._jit.compiling import compiled, uncached
from streamfilter._jit.records import Record
from streamfilter.filters.default.conditioning.gate import withholds
from streamfilter.filters.default.kernel.views.likelihood import SCRATCH_COUNT
from streamfilter.filters.default.kernel.views.posteriors import Tables
from streamfilter.filters.default.model.candidates import Candidates
from streamfilter.filters.default.model.fast_features import Fast
from streamfilter.filters.default.model.network import Parameters
from streamfilter.filters.default.model.slopes import Slopes
from streamfilter.filters.default.model.slow_features import Slow
from streamfilter.filters.default.model.weighting import SLOW_EVERY
from streamfilter.filters.default.pipeline import take_reading
from streamfilter.filters.step import Step
from training.simulator import Stream

_UNTRAINED = Parameters.zeros()


class Note(Record):
    #: Which reading it was.
    index: int
    scale: float
    span: float
    reach: float
    lowest: float
    overruled: bool
    tethered: bool
    #: Whether it is an outlier, of a sensor that has never yet had one come back.
    unprecedented: bool
    #: Whether the gate kept the reading from the network.
    rejected: bool
    #: The time that a slope is for.
    unit: float
    #: What the network gave, before the limits.
    value: float
    std: float
    slope: float


class Recording(NamedTuple):
    """A row for each step at which the network ran, but `slow` has fewer."""

    fast: np.ndarray
    slow: np.ndarray
    values: np.ndarray
    slopes: np.ndarray
    notes: Records


def record(stream: Stream, parameters: Records = _UNTRAINED) -> Recording:
    f, steps = sf.Filter(**stream.options), Step.zeros(len(stream.readings))
    for name, given in (
        ("reading", stream.readings),
        ("time", stream.times),
        ("sigma", stream.sigma),
    ):
        steps[name] = np.nan if given is None else given
    fast, slow, values, slopes = (
        np.empty((len(steps), len(vector.names)), vector.dtype["all"].base)
        for vector in (Fast, Slow, Candidates, Slopes)
    )
    notes, scratch = Note.zeros(len(steps)), np.empty((SCRATCH_COUNT, stream.window), np.float32)
    tables = Tables(*f._tables, scratch)
    count = _record(f._state, parameters, tables, steps, fast, slow, values, slopes, notes)
    slow = slow[: -(-count // SLOW_EVERY)]
    return Recording(fast[:count], slow, values[:count], slopes[:count], notes[:count])


@uncached
def _record(state, parameters, tables, steps, fast, slow, values, slopes, notes):
    pipeline, row = state[0], 0
    gate, model, result = pipeline.gate, pipeline.model, pipeline.model.result
    for index in range(len(steps)):
        take_reading(pipeline, parameters[0], tables, steps[index])
        if model.memory.steps == row:
            continue
        copy_into(fast[row], model.fast.all)
        if row % SLOW_EVERY == 0:
            copy_into(slow[row // SLOW_EVERY], model.slow.all)
        copy_into(values[row], model.offer.values.all)
        copy_into(slopes[row], model.slopes.all)
        note = notes[row]
        note.index, note.scale, note.unit = index, model.scale.size, pipeline.times.unit
        note.span, note.reach, note.overruled = result.span, result.reach, result.overruled
        note.unprecedented = gate.verdict.suspect and gate.precedents.faults == 0
        note.rejected, note.tethered = withholds(gate), not result.may_stray
        note.lowest = min(model.offer.lowest, model.offer.values.reading)
        note.value, note.std = result.value, result.std
        note.slope = result.slope - model.shortfall.smooth * (not model.scale.noiseless)
        row += 1
    return row


@compiled
def copy_into(target, source):
    for index in range(len(target)):
        target[index] = source[index]
