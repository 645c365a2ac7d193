"""Views: kernel estimates of the reading's density, from the rows whose past is like the present.

A view weighs row i by w_i = exp(−d_i/h²), where d_i is a fading mean of the divergence between the
steps before row i and the steps before now. One step later, the row of the same age shares all of
that sum but one term, so memory of any length costs one term a step. With the kernel L,
f = Σ w L, and the filtering equation gives E(Q(S)) = Σ w L Q(c) / Σ w L.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, int32

from streamfilter.arrays import Singles
from streamfilter.compiled import compiled, inlined, vectorised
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
    column: int
    #: 0 to compare levels. Otherwise compare changes over this many steps.
    span: int
    #: λ, the share of d that is kept from step to step.
    memory: float
    #: h
    width: float


VIEW_TABLE = (
    View(SHARPENED, 0, 0.4, 0.4),
    View(ESTIMATES, 0, 0.5, 0.3),
    View(ESTIMATES, 0, 0.95, 0.2),
    View(ESTIMATES, 2, 0.7, 0.25),
    View(ESTIMATES, 4, 0.95, 0.12),
)

# One wild step counts for no more than this divergence.
GREATEST_TERM = float32(50.0)
# Weights are scaled so that the best row has 1, unless it has less than this.
LEAST_BEST_WEIGHT = math.exp(-15.0)
# For when no row matches: the weights of a made-up row in the posterior and in the forecast.
PSEUDO_POSTERIOR, PSEUDO_FORECAST = 0.01, 0.3

_ZERO = float32(0.0)


class Likeness(NamedTuple):
    """A view's constants for one step, on distances that are stored as −d/h²."""

    present: float32
    differenced: float32
    memory: float32
    gain: float32
    least_term: float32


class Sums(NamedTuple):
    """Sums over the rows, in the kernel's units, with the best row's w as 1."""

    prior: float  # Σ w
    prior_offset: float  # Σ w u
    density: float  # Σ w L
    offset: float  # Σ w L u
    natural: float  # Σ w L t
    product: float  # Σ w L u t


@compiled
def consult_views(
    candidates: Candidates,
    rows: Rows,
    columns: Singles,
    distances: Singles,
    scratch: Singles,
    law: Law,
    reading: float,
    anchor: Candidate,
    last_estimate: float,
) -> None:
    """Put each view's forecast and posterior among the candidates. `anchor` is near the reading."""
    start, count = rows.window.start, usable_rows(rows)
    sharpened = columns[SHARPENED, start : start + count]
    estimates = columns[ESTIMATES, start:]
    scale = deviations_per_unit(rows.frame, law)
    anchor_height = height_of(rows.frame, anchor.value)
    for index in range(VIEW_COUNT):
        view = VIEW_TABLE[index]
        moved = 1.0 if view.span > 0 else 0.0
        if index == 0 or (view.span > 0) != (VIEW_TABLE[index - 1].span > 0):
            shift = moved * estimates[0] - anchor_height
            placement = Placement(float32(moved), float32(shift), float32(scale))
            fill_kernel(scratch, sharpened, estimates[1:], placement, law, reading, anchor.value)
        column = columns[view.column, start:]
        sums = _sweep(
            distances[index, :count],
            column[1:],
            column[1 + view.span :],
            scratch,
            _likeness(view, column, scale),
        )
        candidates.values[VIEW_FORECASTS + index] = _forecast(
            sums, law, anchor.value, last_estimate
        )
        posterior, q = _posterior(sums, law, reading, anchor)
        put(candidates, VIEWS + index, posterior)
        candidates.q_excess[VIEWS + index] = q - q_of(law, posterior.value)


@compiled
def _likeness(view: View, column: Singles, scale: float) -> Likeness:
    differenced = float32(view.span > 0)
    share = (1.0 - view.memory) / (view.width * view.width)
    return Likeness(
        float32(column[0] - differenced * column[view.span]),
        differenced,
        float32(view.memory),
        float32(-0.5 * share * scale * scale),
        float32(-share * GREATEST_TERM),
    )


@vectorised
def _sweep(
    distances: Singles, before: Singles, earlier: Singles, scratch: Singles, likeness: Likeness
) -> Sums:
    """Add this step's term to each row's distance, and sum over the rows."""
    prior = prior_offset = density = offset = natural = product = _ZERO
    best = int32(0)
    for age in range(len(distances)):
        gap = before[age] - likeness.differenced * earlier[age] - likeness.present
        term = likeness.gain * gap * gap
        term = term if term > likeness.least_term else likeness.least_term
        distance = likeness.memory * distances[age] + term
        distances[age] = distance
        u, t = scratch[OFFSETS, age], scratch[NATURALS, age]
        w = rough_weight(distance) if u != ABSENT else _ZERO
        best = max(best, float32(w).view(int32))  # Positive floats order as their bits do.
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
def _forecast(sums: Sums, law: Law, reference: float, last_estimate: float) -> float:
    pulled = PSEUDO_FORECAST * (last_estimate - reference)
    shift = (deviation(law, reference) * sums.prior_offset + pulled) / (
        sums.prior + PSEUDO_FORECAST
    )
    return max(reference + shift, law.floor)


@compiled
def _posterior(sums: Sums, law: Law, reading: float, anchor: Candidate) -> tuple[Candidate, float]:
    """Return the posterior mean, and E(Q(S))."""
    spread = deviation(law, anchor.value)
    q_anchor, q_unit = q_of(law, anchor.value), 1.0 / (t_prime(law) * spread)
    # The made-up row lies halfway between the anchor and the reading.
    pseudo_offset = 0.5 * (reading - anchor.value) / spread
    pseudo_natural = (
        q_of(law, max(anchor.value + pseudo_offset * spread, law.floor)) - q_anchor
    ) / q_unit
    total = sums.density + PSEUDO_POSTERIOR
    offset = (sums.offset + PSEUDO_POSTERIOR * pseudo_offset) / total
    q = q_anchor + q_unit * (sums.natural + PSEUDO_POSTERIOR * pseudo_natural) / total
    # Each L changes with x by T'·(Q(c) − Q(x)); the made-up row's weight does not change.
    at_reading = (q_of(law, max(reading, law.floor)) - q_anchor) / q_unit
    slope = (
        sums.product
        - at_reading * sums.offset
        - offset * (sums.natural - at_reading * sums.density)
        + PSEUDO_POSTERIOR * 0.5 * (1.0 + anchor.slope)
    ) / total
    return Candidate(max(anchor.value + spread * offset, law.floor), slope), q
