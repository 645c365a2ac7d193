"""Views: kernel estimates of the reading's density, from the rows whose past is like the present.

Each view has its own idea of likeness, and so its own weights w. With the kernel L, f = Σ w L, and
the filtering equation gives E(Q(S)) = Σ w L Q(c) / Σ w L, which is always inside the range of Q.
"""

import math
from typing import NamedTuple

from numpy import float32

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled
from streamfilter.filters.default.kernel.candidates import (
    VIEW_COUNT,
    VIEW_FORECASTS,
    VIEWS,
    Candidate,
    Candidates,
    put,
)
from streamfilter.filters.default.kernel.noise.model import NoiseModel, q_of, t_prime
from streamfilter.filters.default.kernel.views.distances import (
    GREATEST_DISTANCE,
    DistanceUpdate,
    Matches,
    compared,
    gather,
    update_distances,
)
from streamfilter.filters.default.kernel.views.likelihood import (
    KEPT_DISTANCES,
    KEPT_HEIGHTS,
    Placement,
    Units,
    fill_kernel,
)
from streamfilter.filters.default.kernel.views.rows import (
    ESTIMATES,
    PAST_ROWS,
    SHARPENED,
    Rows,
    deviations_per_unit,
    height_of,
    usable_rows,
)
from streamfilter.filters.default.kernel.views.sums import Sums, sweep
from streamfilter.window import SPARE_ROWS


class View(NamedTuple):
    #: The column that it compares.
    column: int
    #: 0 to compare levels. Otherwise it compares changes over this many steps, and each row is
    #: moved to the present level, so that a waveform is known again on a drifting baseline.
    span: int
    #: The share of a row's distance that is kept from step to step.
    memory: float
    #: A steady divergence of width² makes a distance of 1.
    width: float
    #: The share of the window that it searches. More would not be worth the time.
    share: float


# The views of levels come first, and share one kernel.
VIEW_TABLE = (
    View(SHARPENED, span=0, memory=0.3, width=0.45, share=1.0),
    View(ESTIMATES, span=0, memory=0.8, width=0.25, share=0.5),
    View(ESTIMATES, span=0, memory=0.96, width=0.2, share=1.0),
    View(ESTIMATES, span=5, memory=0.9, width=0.2, share=0.25),
)
# Every view searches the whole of a window this short.
LEAST_SEARCH = 512

# The distance of a row whose past has not yet been compared.
UNTRIED = 10.0
# For when no row matches: the weights of a made-up row in the posterior and in the forecast.
PSEUDO_POSTERIOR, PSEUDO_FORECAST = 0.006, 0.2


class Tables(NamedTuple):
    """The arrays whose size depends on the window."""

    columns: Singles
    #: For each age of row: one view's, and then the next view's.
    distances: Singles
    #: The past readings, from which the noise is learned.
    history: Floats
    #: For each lag, how unlike itself the signal has been.
    mismatches: Singles
    #: Nothing in it lasts from step to step, so filters share it.
    scratch: Singles


@compiled
def searched_rows(view: View, window: int) -> int:
    """Return how many rows of a full window a view searches."""
    return min(max(int(view.share * window), LEAST_SEARCH), window)


@compiled
def part_of_view(tables: Tables, view_index: int) -> slice:
    """Return where one view's distances lie."""
    window, first = tables.columns.shape[1] - PAST_ROWS - SPARE_ROWS, 0
    for index in range(view_index):
        first += searched_rows(VIEW_TABLE[index], window)
    return slice(first, first + searched_rows(VIEW_TABLE[view_index], window))


@compiled
def reset_distances(tables: Tables) -> None:
    """Make every row as like the present as any other."""
    for index in range(VIEW_COUNT):
        reset_view(tables, index)


@compiled
def reset_view(tables: Tables, view_index: int) -> None:
    distances = tables.distances[part_of_view(tables, view_index)]
    for age in range(len(distances)):
        distances[age] = UNTRIED


@compiled
def consult_views(
    candidates: Candidates,
    rows: Rows,
    tables: Tables,
    noise: NoiseModel,
    reading: float,
    anchor: Candidate,
    last: float,
    resting: Floats,
) -> None:
    """Put each view's forecast and posterior among the candidates. `anchor` is near the reading."""
    start, scratch = rows.window.start, tables.scratch
    scale, anchor_height = (
        deviations_per_unit(rows.frame, noise),
        height_of(rows.frame, anchor.value),
    )
    units, has_kernel, shares_kernel = Units(1.0, 1.0), False, _waking_level_views(resting) > 1
    for index in range(VIEW_COUNT):
        view = VIEW_TABLE[index]
        if resting[index]:
            put(candidates, VIEW_FORECASTS + index, Candidate(last, 0.0))
            put(candidates, VIEWS + index, anchor)
            continue
        is_alone = view.span > 0 or not shares_kernel
        matches = _matches(rows, tables, index, scale, is_alone)
        if is_alone or not has_kernel:
            level = tables.columns[ESTIMATES, start] if view.span > 0 else 0.0
            placement, has_kernel = Placement(level - anchor_height, scale), True
            units = fill_kernel(scratch, matches.heights, placement, noise, reading, anchor.value)
        sums = sweep(matches.distances, scratch, units)
        posterior, q = _posterior(sums, noise, reading, anchor)
        put(candidates, VIEW_FORECASTS + index, _forecast(sums, noise, anchor.value, last))
        put(candidates, VIEWS + index, posterior)
        candidates.q_excess[VIEWS + index] = q - q_of(noise, posterior.value)


@compiled
def _waking_level_views(resting: Floats) -> int:
    count = 0
    for index, view in enumerate(VIEW_TABLE):
        count += view.span == 0 and not resting[index]
    return count


@compiled
def _matches(rows: Rows, tables: Tables, view_index: int, scale: float, is_alone: bool) -> Matches:
    """Update a view's distances. Leave out rows of no weight, if no other view needs its kernel."""
    view, start, count = VIEW_TABLE[view_index], rows.window.start, usable_rows(rows)
    column, scratch = tables.columns[view.column, start:], tables.scratch
    distances = tables.distances[part_of_view(tables, view_index)][:count]
    update = _distance_update(view, column, scale)
    least = update_distances(distances, column, update)
    every = Matches(distances, tables.columns[SHARPENED, start : start + count])
    if not is_alone:
        return every
    kept = Matches(scratch[KEPT_DISTANCES], scratch[KEPT_HEIGHTS])
    previous = tables.columns[ESTIMATES, start + 1 :][: count if view.span > 0 else 0]
    return gather(kept, every, previous, least)


@compiled
def _distance_update(view: View, column: Singles, deviations_per_height: float) -> DistanceUpdate:
    # On the stabilised scale, a divergence is half a squared number of deviations.
    scale = deviations_per_height * math.sqrt(0.5 * (1.0 - view.memory)) / view.width
    return DistanceUpdate(
        view.span,
        float32(scale),
        float32(scale * compared(column, 0, view.span)),
        float32(view.memory),
        float32((1.0 - view.memory) * GREATEST_DISTANCE),
    )


@compiled
def _forecast(sums: Sums, noise: NoiseModel, reference: float, last: float) -> Candidate:
    offset = sums.prior_offset + PSEUDO_FORECAST * (last - reference)
    return Candidate(max(reference + offset / (sums.prior + PSEUDO_FORECAST), noise.floor), 0.0)


@compiled
def _posterior(
    sums: Sums, noise: NoiseModel, reading: float, anchor: Candidate
) -> tuple[Candidate, float]:
    """Return the posterior mean, and E(Q(S))."""
    # The made-up row lies halfway between the anchor and the reading, and keeps its weight.
    pseudo = max(0.5 * (anchor.value + reading), noise.floor)
    q_anchor, per_total = q_of(noise, anchor.value), 1.0 / (sums.density + PSEUDO_POSTERIOR)
    offset = per_total * (sums.offset + PSEUDO_POSTERIOR * (pseudo - anchor.value))
    q_offset = per_total * (sums.q_offset + PSEUDO_POSTERIOR * (q_of(noise, pseudo) - q_anchor))
    # ∂ln L/∂x = T'·(Q(c) − Q(x)), so the slope is a covariance, plus the made-up row's own.
    q_reading = q_of(noise, max(reading, noise.floor)) - q_anchor
    covariance = sums.product - offset * sums.q_offset
    covariance -= q_reading * (sums.offset - offset * sums.density)
    slope = per_total * (
        t_prime(noise) * covariance + PSEUDO_POSTERIOR * 0.5 * (1.0 + anchor.slope)
    )
    return Candidate(max(anchor.value + offset, noise.floor), slope), q_anchor + q_offset
