"""What the network sees. Nothing here has the readings' units."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Floats, Singles
from streamfilter.filters.smoother.candidates import (
    CANDIDATE_COUNT,
    MATCHED,
    SLOWEST,
    Candidates,
    candidates_of,
)
from streamfilter.filters.smoother.passes import Passes
from streamfilter.filters.smoother.spacing import spacing_of
from streamfilter.filters.smoother.whittaker import bends_of, slopes_of
from streamfilter.filters.smoother.windows import box, convolved, moving_mean, shifted

FAST_COUNT, SLOW_COUNT, REVIEW_COUNT = 48, 48, 16
#: The slow features have a row for each cell of this many readings.
CELL = 64
#: No distance counts as more than this many scales.
REACH = 1e4

# The variogram: the usual change, and the usual bend, over these lags.
_LAGS = (1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 30, 42, 60, 90, 140)
_SLOW_CELLS = 17
_WIDE_SCALE_WIDTH = 601
# The means before and after a reading are compared over these widths.
_STEP_WIDTHS = (5, 17, 65)
# Features are multiplied to a size of about 1, and then compressed beyond it.
_OFFSET_GAIN, _SLOW_GAIN = 3.0, 8.0


class Evidence(NamedTuple):
    """All that the rounds need to know. In training, each field has a first axis for the batch."""

    fast: Singles
    slow: Singles
    #: A column for each candidate: its distance from the pilot, in scales.
    offsets: Singles
    #: The tame readings' distance from the pilot, in scales.
    residuals: Singles
    pilot: Floats
    scale: Floats
    spacing: Floats


def evidence_of(passes: Passes, times: Floats, options: Mapping[str, Any]) -> Evidence:
    pilot, scale = passes.pilot, passes.scale
    candidates = candidates_of(passes, options["window"], options["timescale"])
    spacing = spacing_of(times, np.where(passes.missing, np.nan, candidates.tame), pilot)
    offsets = _in_scales(candidates.values - pilot, scale)
    residuals = _in_scales(candidates.tame - pilot, scale)
    moves = _in_scales(np.array(list(_moves(passes, candidates))), scale)
    fast = np.empty((FAST_COUNT, len(pilot)), np.float32)
    fast[:CANDIDATE_COUNT] = _compressed(_OFFSET_GAIN * offsets)
    fast[CANDIDATE_COUNT:][: len(moves)] = _compressed(moves)
    states = _states(passes, candidates, spacing, options)
    for row, state in zip(fast[CANDIDATE_COUNT + len(moves) :], states, strict=True):
        row[:] = state
    slow = _slow_features(candidates.tame, offsets - residuals, scale)
    return Evidence(fast.T.copy(), slow, offsets.T.copy(), residuals, pilot, scale, spacing)


def review(evidence: Evidence, curve: Floats, target: Floats, weight: Floats) -> Singles:
    """Describe the first round's curve, and what it left. It and its target are from the pilot."""
    scale, height = evidence.scale, _in_scales(curve, evidence.scale)
    slopes = slopes_of(curve + evidence.pilot, evidence.spacing)
    slope, bend = _in_scales(slopes, scale), _in_scales(bends_of(slopes), scale)
    left = evidence.residuals - height
    pull = _in_scales(target - curve, scale)
    trust = (weight / moving_mean(weight, _STEP_WIDTHS[1])).astype(np.float32)
    rows = [
        *(_OFFSET_GAIN * height, 2 * left, 2 * (evidence.offsets[..., 0] - height)),
        *(
            _OFFSET_GAIN * (evidence.offsets[..., k] - height)
            for k in range(CANDIDATE_COUNT)[MATCHED]
        ),
        *(2 * slope, 50 * slope, 4 * bend, 400 * bend),
        2 * moving_mean(np.abs(_compressed(left)), _STEP_WIDTHS[1]),
    ]
    for width in _STEP_WIDTHS:
        mean = moving_mean(trust * pull, width) * width**0.5
        rows += [mean, _across(mean, width)]
    return np.ascontiguousarray(np.moveaxis(_compressed(np.array(rows, np.float32)), 0, -1))


def _moves(passes: Passes, candidates: Candidates) -> Iterator[Floats]:
    """Yield the differences that show steps, spikes and slopes."""
    readings, ahead, behind = passes.readings, passes.forward.value, passes.backward.value
    before, after = shifted(ahead, 1), shifted(behind, -1)
    yield from (readings - shifted(readings, 1), readings - before, readings - after)
    yield 2 * (behind - before)
    for series, gain in (
        (passes.pilot, 4),
        (ahead, 4),
        (behind, 4),
        (candidates.values[SLOWEST], 30),
    ):
        yield gain * (series - shifted(series, 1))
    for width in _STEP_WIDTHS:
        mean = convolved(candidates.tame, box(width))
        yield 0.5 * width**0.5 * _across(mean, width)
    for width in (65, 255):
        mean = convolved(mean, box(width))
        yield _OFFSET_GAIN * (mean - passes.pilot)


def _states(
    passes: Passes, candidates: Candidates, spacing: Floats, options: Mapping[str, Any]
) -> Iterator[Any]:
    readings, scale, log_scale = passes.readings, passes.scale, np.log(passes.scale)
    for own in (passes.forward, passes.backward):
        yield np.clip(np.log(own.std) - log_scale + 1.0, -5.0, 5.0)
        yield 2.0 * own.outlier
    for matches in candidates.matches:
        yield 0.5 * np.log1p(matches.support) - 1.5
        yield 0.5 * np.log(np.minimum(matches.distance, REACH) + 0.02)
    yield 2.0 * passes.missing
    yield readings == shifted(readings, 1)
    yield np.log(spacing)
    yield _compressed(2 * (log_scale - moving_mean(log_scale, _WIDE_SCALE_WIDTH)))
    # Noise that is a fair share of a positive signal is likely to grow with it.
    is_positive = not options["wrap"] and readings[~passes.missing].min() >= 0.0
    yield is_positive * _compressed(5 * scale / np.maximum(passes.pilot, 0.2 * scale))
    yield (readings == readings.min()) * 1.0 - (readings == readings.max())
    yield 2.0 * (options["noise"] is not None or options["timescale"] == 1)
    yield np.log(options["timescale"] or 1.0)
    yield 1.0  # Beyond the ends, every feature is zero.


def _slow_features(tame: Floats, misses: Singles, scale: Floats) -> Singles:
    """Return the shapes of the two variograms, and how near each candidate is to the readings."""
    changes, bends = [], []
    for lag in _LAGS:
        change = _in_scales(tame - shifted(tame, lag), scale)
        changes.append(change)
        bends.append(0.5 * (shifted(change, -lag) - change))
    rises = [np.diff(_sizes(rows), axis=0, prepend=0.75) for rows in (changes, bends)]
    nearness = _sizes(misses)
    nearness[1:] -= nearness[1:3].mean(axis=0)
    return _compressed(_SLOW_GAIN * np.vstack([*rises, nearness])).T.astype(np.float32, order="C")


def _sizes(rows: Iterable[Singles]) -> Floats:
    """Return each row's mean of ln(1 + square) around each cell."""
    logs = np.log1p(np.square(np.asarray(rows)))
    starts = np.arange(0, logs.shape[1], CELL)
    counts = np.diff(starts, append=logs.shape[1]).astype(float)
    totals = np.add.reduceat(logs, starts, axis=1)
    return np.asarray(moving_mean(totals, _SLOW_CELLS) / moving_mean(counts, _SLOW_CELLS))


def _across(means: NDArray[Any], width: int) -> NDArray[Any]:
    """Return the mean from each reading on, less the mean before it."""
    return np.asarray(shifted(means, -(width // 2)) - shifted(means, width // 2 + 1))


def _in_scales(distances: Floats, scale: Floats) -> Singles:
    with np.errstate(over="ignore"):
        sizes: Singles = (distances / scale).astype(np.float32)
    return np.clip(sizes, -REACH, REACH, out=sizes)


def _compressed(features: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.copysign(np.log1p(np.abs(features)), features))
