"""Run the real filter on a simulated stream, and record all that its network saw and chose from.

None of that depends on the network's weights, so one recording serves the whole training.
"""

from typing import NamedTuple

import numpy as np

import streamfilter as sf
from streamfilter._jit.compiling import compiled, entry_point
from streamfilter.filters.default.kernel.views.likelihood import SCRATCH_COUNT
from streamfilter.filters.default.kernel.views.posteriors import Tables
from streamfilter.filters.default.model.candidates import ESTIMATE_COUNT, SLOPE_COUNT
from streamfilter.filters.default.model.features import FAST_COUNT, SLOW_COUNT
from streamfilter.filters.default.model.parameters import Parameters
from streamfilter.filters.default.model.weighting import SLOW_EVERY
from streamfilter.filters.default.pipeline import take_reading
from streamfilter.filters.step import Step
from training.simulator import Stream

_FACTS = ("index", "kernel", "scale", "span", "overruled", "unit")
_UNTRAINED = Parameters.zeros()


class Recording(NamedTuple):
    """A row for each step at which the network ran, but `slow` has fewer."""

    fast: np.ndarray
    slow: np.ndarray
    offsets: np.ndarray
    slopes: np.ndarray
    #: Which reading it was.
    index: np.ndarray
    kernel: np.ndarray
    scale: np.ndarray
    span: np.ndarray
    overruled: np.ndarray
    #: The time that a slope is for.
    unit: np.ndarray


def record(stream: Stream) -> Recording:
    f, length = (
        sf.Filter(None, stream.window, stream.outliers, timescale=stream.timescale),
        len(stream.readings),
    )
    steps = Step.zeros(length)
    steps["reading"], steps["time"] = (
        stream.readings,
        np.nan if stream.times is None else stream.times,
    )
    widths = (FAST_COUNT, SLOW_COUNT, ESTIMATE_COUNT, SLOPE_COUNT)
    fast, slow, offsets, slopes = (np.empty((length, width), np.float32) for width in widths)
    facts = np.empty((len(_FACTS), length))
    scratch = np.empty((SCRATCH_COUNT, f.options["window"]), np.float32)
    tables = Tables(*f._tables[:-1], scratch), f._tables[-1]
    count = _record(f._state, _UNTRAINED, *tables, steps, fast, slow, offsets, slopes, facts)
    index, *rest = facts[:, :count]
    slow = slow[: -(-count // SLOW_EVERY)]
    return Recording(fast[:count], slow, offsets[:count], slopes[:count], index.astype(int), *rest)


@entry_point
def _record(state, parameters, tables, mismatches, steps, fast, slow, offsets, slopes, facts):
    pipeline, row = state[0], 0
    weighting = pipeline.weighting
    for index in range(len(steps)):
        take_reading(pipeline, parameters[0], tables, mismatches, steps[index])
        if weighting.features.steps == row:
            continue
        _copy(fast[row], weighting.features.fast)
        if row % SLOW_EVERY == 0:
            _copy(slow[row // SLOW_EVERY], weighting.features.slow)
        _copy(offsets[row], weighting.estimates.offsets)
        _copy(slopes[row], weighting.estimates.slopes)
        facts[0, row], facts[1, row], facts[2, row] = (
            index,
            pipeline.kernel.value,
            weighting.scale.size,
        )
        facts[3, row], facts[4, row], facts[5, row] = (
            weighting.span,
            weighting.overruled,
            pipeline.pace.unit,
        )
        row += 1
    return row


@compiled
def _copy(target, source):
    for index in range(len(target)):
        target[index] = source[index]
