"""Views: kernel estimates of the reading's density, from the rows whose past is like the present.

A view weighs row i by w_i = exp(−d_i/h²), where d_i is a fading mean of the divergence between the
steps before row i and the steps before now. One step later, the row of the same age shares all of
that sum but one term, so memory of any length costs one term a step. With the kernel L,
f = Σ w L, and the filtering equation gives E(Q(S)) = Σ w L Q(c) / Σ w L.
"""

import math
from typing import NamedTuple

from numpy import float32, int32

from streamfilter.arrays import Singles
from streamfilter.compiled import compiled, vectorised
from streamfilter.filters.default.candidates import (
    VIEW_COUNT,
    VIEW_FORECASTS,
    VIEWS,
    Candidate,
    Candidates,
    put,
)
from streamfilter.filters.default.elementary import rough_weight
from streamfilter.filters.default.kernel import KERNELS, NATURALS, OFFSETS, Placement, fill_kernel
from streamfilter.filters.default.law import Law, deviation, q_of, t_prime
from streamfilter.filters.default.rows import (
    ABSENT,
    ESTIMATES,
    SHARPENED,
    Rows,
    deviations_per_unit,
    height_of,
    usable_rows,
)


class View(NamedTuple):
    #: The column that it compares.
    column: int
    #: 0 to compare levels. Otherwise it compares changes over this many steps, and each row is
    #: moved to the present level, so that a waveform is known again on a drifting baseline.
    span: int
    #: λ, the share of d that is kept from step to step.
    memory: float
    #: h
    width: float


VIEW_TABLE = (
    View(SHARPENED, 0, 0.3, 0.45),
    View(ESTIMATES, 0, 0.8, 0.25),
    View(ESTIMATES, 0, 0.96, 0.2),
    View(ESTIMATES, 5, 0.9, 0.2),
)

# One wild step counts for no more than this divergence.
GREATEST_TERM = 8.0
# ln w of a row whose past has not yet been compared.
UNTRIED = -10.0
# Weights are scaled so that the best row has 1, unless it has less than this.
LEAST_BEST_WEIGHT = math.exp(-15.0)
# For when no row matches: the weights of a made-up row in the posterior and in the forecast.
PSEUDO_POSTERIOR, PSEUDO_FORECAST = 0.006, 0.2

_ZERO = float32(0.0)


class Tables(NamedTuple):
    """The arrays whose size depends on the window."""

    columns: Singles
    #: ln w = −d/h², for each view and each age of row.
    log_weights: Singles
    scratch: Singles


class Likeness(NamedTuple):
    """A view's constants for one step: ln w ← memory·ln w + max(gain·gap², least_term)."""

    present: float32
    differenced: float32
    memory: float32
    gain: float32
    least_term: float32


class Sums(NamedTuple):
    """Sums over the rows, in the terms of `kernel`, with the best row's w as 1."""

    prior: float  # Σ w
    prior_offset: float  # Σ w u
    density: float  # Σ w L
    offset: float  # Σ w L u
    natural: float  # Σ w L t
    product: float  # Σ w L u t


@compiled
def forget_likeness(tables: Tables) -> None:
    """Make every row as like the present as any other."""
    for view in range(VIEW_COUNT):
        for age in range(tables.log_weights.shape[1]):
            tables.log_weights[view, age] = UNTRIED


@compiled
def consult_views(
    candidates: Candidates,
    rows: Rows,
    tables: Tables,
    law: Law,
    reading: float,
    anchor: Candidate,
    last: float,
) -> None:
    """Put each view's forecast and posterior among the candidates. `anchor` is near the reading."""
    start, count = rows.window.start, usable_rows(rows)
    sharpened = tables.columns[SHARPENED, start : start + count]
    estimates = tables.columns[ESTIMATES, start:]
    scale = deviations_per_unit(rows.frame, law)
    for index in range(VIEW_COUNT):
        view = VIEW_TABLE[index]
        moved = float32(view.span > 0)
        if index == 0 or moved:  # The views of levels come first, and share a kernel.
            shift = moved * estimates[0] - height_of(rows.frame, anchor.value)
            placement = Placement(moved, float32(shift), float32(scale))
            fill_kernel(
                tables.scratch, sharpened, estimates[1:], placement, law, reading, anchor.value
            )
        column = tables.columns[view.column, start:]
        likeness = _likeness(view, column, scale)
        log_weights = tables.log_weights[index, :count]
        sums = _sweep(log_weights, column[1:], column[1 + view.span :], tables.scratch, likeness)
        forecast = _forecast(sums, law, anchor.value, last)
        posterior, q = _posterior(sums, law, reading, anchor)
        put(candidates, VIEW_FORECASTS + index, Candidate(forecast, 0.0))
        put(candidates, VIEWS + index, posterior)
        candidates.q_excess[VIEWS + index] = q - q_of(law, posterior.value)


@compiled
def _likeness(view: View, column: Singles, scale: float) -> Likeness:
    differenced = float32(view.span > 0)
    share = (1.0 - view.memory) / (view.width * view.width)
    return Likeness(
        column[0] - differenced * column[view.span],
        differenced,
        float32(view.memory),
        float32(-0.5 * share * scale * scale),
        float32(-share * GREATEST_TERM),
    )


@vectorised
def _sweep(
    log_weights: Singles, before: Singles, earlier: Singles, scratch: Singles, likeness: Likeness
) -> Sums:
    """Add this step's term to each row's weight, and sum over the rows."""
    prior = prior_offset = density = offset = natural = product = _ZERO
    best = int32(0)
    for age in range(len(log_weights)):
        gap = before[age] - likeness.differenced * earlier[age] - likeness.present
        term = likeness.gain * gap * gap
        term = term if term > likeness.least_term else likeness.least_term
        log_weight = likeness.memory * log_weights[age] + term
        log_weights[age] = log_weight
        u, t = scratch[OFFSETS, age], scratch[NATURALS, age]
        w = rough_weight(log_weight) if u != ABSENT else _ZERO
        best = max(best, float32(w).view(int32))  # Positive floats sort as their bits do.
        prior += w
        prior_offset += w * u
        w *= scratch[KERNELS, age]
        density += w
        natural += w * t
        w *= u
        offset += w
        product += w * t
    unit = 1.0 / max(float(int32(best).view(float32)), LEAST_BEST_WEIGHT)
    return Sums(
        unit * prior,
        unit * prior_offset,
        unit * density,
        unit * offset,
        unit * natural,
        unit * product,
    )


@compiled
def _forecast(sums: Sums, law: Law, reference: float, last: float) -> float:
    total = deviation(law, reference) * sums.prior_offset + PSEUDO_FORECAST * (last - reference)
    return max(reference + total / (sums.prior + PSEUDO_FORECAST), law.floor)


@compiled
def _posterior(sums: Sums, law: Law, reading: float, anchor: Candidate) -> tuple[Candidate, float]:
    """Return the posterior mean, and E(Q(S))."""
    spread = deviation(law, anchor.value)
    q_anchor, natural_per_q = q_of(law, anchor.value), t_prime(law) * spread
    # The made-up row lies halfway between the anchor and the reading, and keeps its weight.
    pseudo = max(0.5 * (anchor.value + reading), law.floor)
    total = sums.density + PSEUDO_POSTERIOR
    offset = (sums.offset + PSEUDO_POSTERIOR * (pseudo - anchor.value) / spread) / total
    q_shift = sums.natural / natural_per_q + PSEUDO_POSTERIOR * (q_of(law, pseudo) - q_anchor)
    # ∂ln L/∂x = T'·(Q(c) − Q(x)), so the slope is a covariance, plus the made-up row's own.
    at_reading = natural_per_q * (q_of(law, max(reading, law.floor)) - q_anchor)
    covariance = (sums.product - offset * sums.natural) - at_reading * (
        sums.offset - offset * sums.density
    )
    slope = (covariance + PSEUDO_POSTERIOR * 0.5 * (1.0 + anchor.slope)) / total
    value = max(anchor.value + spread * offset, law.floor)
    return Candidate(value, slope), q_anchor + q_shift / total
