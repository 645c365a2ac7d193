"""What the network sees. Nothing here has the readings' units."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Floats, Singles
from streamfilter.filters.smoother.candidates import (
    CANDIDATE_NAMES,
    MATCHED,
    SLOWEST,
    Candidates,
    candidates_of,
)
from streamfilter.filters.smoother.outliers import Outliers, outliers_of
from streamfilter.filters.smoother.passes import Passes
from streamfilter.filters.smoother.spacing import spacing_of
from streamfilter.filters.smoother.whittaker import bends_of, slopes_of
from streamfilter.filters.smoother.windows import box, convolved, moving_mean, shifted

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


class Moves(NamedTuple):
    """The differences that show steps, spikes and slopes."""

    move: Floats
    from_before: Floats
    from_after: Floats
    step: Floats
    pilot_move: Floats
    forward_move: Floats
    backward_move: Floats
    slowest_move: Floats
    narrow_step: Floats
    middle_step: Floats
    wide_step: Floats
    wide_mean: Floats
    widest_mean: Floats


class States(NamedTuple):
    """Each is a number, or has one for each reading."""

    forward_std: Any
    forward_outlier: Any
    backward_std: Any
    backward_outlier: Any
    short_support: Any
    short_distance: Any
    middle_support: Any
    middle_distance: Any
    long_support: Any
    long_distance: Any
    missing: Any
    repeated: Any
    wait: Any
    loudness: Any
    relative_noise: Any
    extreme: Any
    white_noise: Any
    timescale: Any
    #: Beyond the ends, every feature is zero.
    inside: Any
    variance: Any
    zero: Any
    policy: Any


class Review(NamedTuple):
    """The first round's curve, and what it left."""

    height: Floats
    left: Floats
    reading: Floats
    middle_match: Floats
    long_match: Floats
    slope: Floats
    slight_slope: Floats
    bend: Floats
    slight_bend: Floats
    loudness: Floats
    narrow_pull: Floats
    narrow_step: Floats
    middle_pull: Floats
    middle_step: Floats
    wide_pull: Floats
    wide_step: Floats


FAST_NAMES = (
    *(f"offsets.{n}" for n in CANDIDATE_NAMES),
    *Moves._fields,
    *States._fields,
    *Outliers._fields,
)
SLOW_NAMES = (
    *(f"{kind}{lag}" for kind in ("change", "bend") for lag in _LAGS),
    *(f"misses.{name}" for name in CANDIDATE_NAMES),
)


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
    #: The logarithm of each reading's variance, over the usual one.
    log_variance: Singles


def evidence_of(passes: Passes, times: Floats, options: Mapping[str, Any]) -> Evidence:
    pilot, scale = passes.pilot, passes.scale
    candidates = candidates_of(passes, options["window"], options["timescale"])
    spacing = spacing_of(times, np.where(passes.missing, np.nan, candidates.tame), pilot)
    offsets = _in_scales(candidates.values - pilot, scale)
    residuals = _in_scales(candidates.tame - pilot, scale)
    moves = _in_scales(np.array(_moves(passes, candidates)), scale)
    states = _states(passes, candidates, spacing, options)
    features = (
        *_compressed(_OFFSET_GAIN * offsets),
        *_compressed(moves),
        *states,
        *outliers_of(passes),
    )
    fast = np.empty((len(FAST_NAMES), len(pilot)), np.float32)
    for row, feature in zip(fast, features, strict=True):
        row[:] = feature
    slow = _slow_features(candidates.tame, offsets - residuals, scale)
    log_variance = states.variance.astype(np.float32)
    return Evidence(
        fast.T.copy(), slow, offsets.T.copy(), residuals, pilot, scale, spacing, log_variance
    )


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
            for k in range(len(CANDIDATE_NAMES))[MATCHED]
        ),
        *(2 * slope, 50 * slope, 4 * bend, 400 * bend),
        2 * moving_mean(np.abs(_compressed(left)), _STEP_WIDTHS[1]),
    ]
    for width in _STEP_WIDTHS:
        mean = moving_mean(trust * pull, width) * width**0.5
        rows += [mean, _across(mean, width)]
    return np.ascontiguousarray(
        np.moveaxis(_compressed(np.array(Review(*rows), np.float32)), 0, -1)
    )


def _moves(passes: Passes, candidates: Candidates) -> Moves:
    readings, ahead, behind = passes.readings, passes.forward.value, passes.backward.value
    before, after = shifted(ahead, 1), shifted(behind, -1)
    means = [convolved(candidates.tame, box(width)) for width in _STEP_WIDTHS]
    narrow, middle, wide = (
        0.5 * width**0.5 * _across(mean, width)
        for mean, width in zip(means, _STEP_WIDTHS, strict=True)
    )
    wide_mean = convolved(means[-1], box(65))
    return Moves(
        move=_change(readings),
        from_before=readings - before,
        from_after=readings - after,
        step=2 * (behind - before),
        pilot_move=4 * _change(passes.pilot),
        forward_move=4 * _change(ahead),
        backward_move=4 * _change(behind),
        slowest_move=30 * _change(candidates.values[SLOWEST]),
        narrow_step=narrow,
        middle_step=middle,
        wide_step=wide,
        wide_mean=_OFFSET_GAIN * (wide_mean - passes.pilot),
        widest_mean=_OFFSET_GAIN * (convolved(wide_mean, box(255)) - passes.pilot),
    )


def _states(
    passes: Passes, candidates: Candidates, spacing: Floats, options: Mapping[str, Any]
) -> States:
    readings, scale, log_scale = passes.readings, passes.scale, np.log(passes.scale)
    forward, backward = passes.forward, passes.backward
    supports = [0.5 * np.log1p(own.support) - 1.5 for own in candidates.matches]
    distances = [0.5 * np.log(np.minimum(own.distance, REACH) + 0.02) for own in candidates.matches]
    # Noise that is a fair share of a positive signal is likely to grow with it.
    is_positive = not options["wrap"] and readings[~passes.missing].min() >= 0.0
    return States(
        forward_std=np.clip(np.log(forward.std) - log_scale + 1.0, -5.0, 5.0),
        forward_outlier=2.0 * forward.outlier,
        backward_std=np.clip(np.log(backward.std) - log_scale + 1.0, -5.0, 5.0),
        backward_outlier=2.0 * backward.outlier,
        short_support=supports[0],
        short_distance=distances[0],
        middle_support=supports[1],
        middle_distance=distances[1],
        long_support=supports[2],
        long_distance=distances[2],
        missing=2.0 * passes.missing,
        repeated=readings == shifted(readings, 1),
        wait=np.log(spacing),
        loudness=_compressed(2 * (log_scale - moving_mean(log_scale, _WIDE_SCALE_WIDTH))),
        relative_noise=is_positive * _compressed(5 * scale / np.maximum(passes.pilot, 0.2 * scale)),
        extreme=(readings == readings.min()) * 1.0 - (readings == readings.max()),
        white_noise=2.0 * (options["noise"] is not None or options["timescale"] == 1),
        timescale=np.log(options["timescale"] or 1.0),
        inside=1.0,
        variance=0.5 * (forward.log_variance + backward.log_variance),
        zero=readings == 0.0,
        policy={"auto": 0.0, "keep": 2.0, "reject": -2.0}[options["outliers"]],
    )


def _change(series: Floats) -> Floats:
    return np.asarray(series - shifted(series, 1))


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
