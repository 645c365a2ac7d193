"""The paper's filter as compiled code, for the built-in families.

A user's own family is Python, so it takes the same steps through `solution` and `error`. The tests
hold the two ways to the same results.
"""

import math
from typing import NamedTuple

from streamfilter._jit.arrays import Floats, Records
from streamfilter._jit.compiling import compiled, entry_point
from streamfilter.density.rolling_sums import (
    Sums,
    Ticks,
    evaluate,
    forget_lags,
    next_reading,
    push,
    reading_count,
    reading_of_age,
)
from streamfilter.filters.paper.error import LARGEST_TERM, LEAST_SHARE_LEFT, MEMORY, SLOPE_STEP
from streamfilter.filters.paper.families import (
    GAUSSIAN,
    LOG_NORMAL,
    POISSON,
    Family,
    expected_q,
    q_at,
    signal_at,
    variance_at,
)
from streamfilter.filters.paper.progress import LONG_BREAK, Progress, count_missed, set_rate
from streamfilter.filters.paper.solution import FEWEST_ROWS, MARGIN
from streamfilter.filters.step import Step


class _Score(NamedTuple):
    """The parts of an `ErrorScore`."""

    unbiasing: float
    totals: Floats
    usual_variance: float


@entry_point
def advance_until_refresh(
    steps: Records,
    kind: int,
    parameter: float,
    unbiasing: float,
    progresses: Records,
    totals: Floats,
    usual_variance: Floats,
    states: Records,
    columns: Floats,
    lag_sums: Ticks,
    scratch: Floats,
) -> tuple[int, bool]:
    """Fill in steps. Return how many, and whether it stopped because new bandwidths are due."""
    family, sums = Family(kind, parameter), Sums(states, columns, lag_sums, scratch)
    progress, score = progresses[0], _Score(unbiasing, totals, usual_variance[0])
    for index in range(len(steps)):
        step: Step = steps[index]
        is_missing = math.isnan(step.reading)
        missed = count_missed(progress, step.time, is_missing)
        if is_missing:
            _bridge(family, sums, progress, step, missed)
        else:
            if missed >= LONG_BREAK:
                forget_lags(sums)
            _take(family, sums, score, progress, step)
        step.positive = kind != GAUSSIAN
        set_rate(progress, step)
        if progress.until_refresh <= 0 and not is_missing:
            return index + 1, True
    return len(steps), False


@compiled
def _take(family: Family, sums: Sums, score: _Score, progress: Progress, step: Step) -> None:
    reading = step.reading
    log_density, step.log_derivative, rows = evaluate(sums, reading)
    if family.kind == POISSON:
        above = reading + family.parameter
        step.q = math.log(above) + evaluate(sums, above)[0] - log_density
    else:
        step.q = expected_q(family, reading, step.log_derivative)
    step.value, step.fallback = _value(family, sums, reading, step.q, rows)
    if score.usual_variance > 0.0:
        _add_error(family, sums, score, step, log_density)
    push(sums, reading)
    progress.until_refresh -= reading > 0.0
    share, errors, noises = 1.0, score.totals[0], score.totals[1]
    if noises > 0.0 and not step.fallback:
        share = max(errors / noises, LEAST_SHARE_LEFT)
    progress.variance = share * _variance_around(family, step.value)
    step.std = math.sqrt(progress.variance)


@compiled
def _bridge(family: Family, sums: Sums, progress: Progress, step: Step, missed: float) -> None:
    value, spread = next_reading(sums)
    if math.isnan(value):
        value, spread = reading_of_age(sums, 0) if reading_count(sums) else math.nan, 0.0
    elif family.kind == LOG_NORMAL:
        value *= math.exp(-0.5 * family.parameter * family.parameter)
    spread = max(_variance_around(family, value), spread)
    step.value, step.q = value, q_at(family, value)
    step.std = math.sqrt(progress.variance + spread * missed / (missed + 1.0))
    step.log_derivative, step.fallback = math.nan, False


@compiled
def _value(family: Family, sums: Sums, reading: float, q: float, rows: int) -> tuple[float, bool]:
    """Return the estimate that `q` gives, and whether the reading had to stand in for it."""
    if math.isfinite(q) and rows >= min(FEWEST_ROWS, len(sums.scratch)):
        value = signal_at(family, q)
        if math.isfinite(value) and _is_plausible(family, sums, reading, value):
            return value, False
    return reading, True


@compiled
def _is_plausible(family: Family, sums: Sums, reading: float, value: float) -> bool:
    side, nearest = 1.0 if value > reading else -1.0, reading
    for age in range(reading_count(sums)):
        other = reading_of_age(sums, age)
        if side * other >= side * value:  # This seldom takes more than a few rows.
            return True
        if side * other > side * nearest:
            nearest = other
    deviation = family.parameter if family.kind == GAUSSIAN else 0.0
    if family.kind == POISSON:
        deviation = math.sqrt(family.parameter * max(nearest, family.parameter))
    return abs(value - nearest) <= MARGIN * deviation


@compiled
def _add_error(family: Family, sums: Sums, score: _Score, step: Step, log_density: float) -> None:
    reading, value = step.reading, step.value
    variance = variance_at(family, reading) * score.unbiasing
    neighbour, slope = _neighbour(family, reading, variance), 1.0
    if neighbour != reading:
        other_log_density, log_derivative, rows = evaluate(sums, neighbour)
        if family.kind == POISSON:
            above = neighbour + family.parameter  # For whole counts, this is the reading itself.
            log_above = log_density if above == reading else evaluate(sums, above)[0]
            q = math.log(above) + log_above - other_log_density
        else:
            q = expected_q(family, neighbour, log_derivative)
        slope = (_value(family, sums, neighbour, q, rows)[0] - value) / (neighbour - reading)
    error = (value - reading) * (value - reading) + (2.0 * slope - 1.0) * variance
    if math.isfinite(error):
        totals, kept = score.totals, 1.0 - 1.0 / MEMORY
        unit = max(score.usual_variance, variance / LARGEST_TERM)
        totals[0] = kept * totals[0] + min(max(error / unit, -LARGEST_TERM), LARGEST_TERM)
        totals[1] = kept * totals[1] + variance / unit


@compiled
def _neighbour(family: Family, reading: float, variance: float) -> float:
    if family.kind == GAUSSIAN:
        return reading + SLOPE_STEP * math.sqrt(variance)
    if family.kind == POISSON:
        return max(reading - family.parameter, 0.0)
    square = reading * reading
    return reading * max((square - variance) / (square + variance), 0.0) if square else reading


@compiled
def _variance_around(family: Family, value: float) -> float:
    least = 0.5 * family.parameter if family.kind == POISSON else 0.0
    return variance_at(family, least if value < least else value)
