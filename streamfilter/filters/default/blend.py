"""The blend: weights on the candidates, learned with no ground truth.

By Stein's identity an estimate's squared error is, on average, (ŝ − x)² + 2V̂(x)·∂ŝ/∂x − V̂(x). For
a blend with weights a that is a quadratic, aᵀGa + 2aᵀp, which is kept near its least on the simplex.
"""

import math
from typing import Annotated

from streamfilter.arrays import Floats
from streamfilter.compiled import compiled, vectorised
from streamfilter.filters.default.candidates import CANDIDATE_COUNT, Candidate, Candidates
from streamfilter.record import Record

KEPT = 0.9995
# Added to the diagonal of G. It spreads the weight among candidates that are alike.
RIDGE = 1.0
LINE_STEPS = 6


class Blend(Record):
    weights: Annotated[Floats, CANDIDATE_COUNT]
    #: G, the fading sum of the products of the candidates' residuals.
    gram: Annotated[Floats, CANDIDATE_COUNT, CANDIDATE_COUNT]
    #: (G + ridge)·a + p
    gradient: Annotated[Floats, CANDIDATE_COUNT]
    residuals: Annotated[Floats, CANDIDATE_COUNT]


@compiled
def start_blend(blend: Blend) -> None:
    for index in range(CANDIDATE_COUNT):
        blend.weights[index] = 1.0 / CANDIDATE_COUNT
        blend.gradient[index] = RIDGE / CANDIDATE_COUNT


@vectorised
def mix(blend: Blend, candidates: Candidates, reading: float) -> Candidate:
    # Summed as offsets, so that candidates which all equal the reading give exactly that.
    offset = slope = 0.0
    for index in range(CANDIDATE_COUNT):
        offset += blend.weights[index] * (candidates.values[index] - reading)
        slope += blend.weights[index] * candidates.slopes[index]
    return Candidate(reading + offset, slope)


@compiled
def learn_blend(
    blend: Blend, candidates: Candidates, reading: float, unit: float, variance: float
) -> None:
    """Score the candidates on this reading. Errors count in `unit`s, and V̂ in their square."""
    _accumulate(blend, candidates, reading, unit, variance)
    for _ in range(LINE_STEPS):
        _line_step(blend)


@vectorised
def _accumulate(
    blend: Blend, candidates: Candidates, reading: float, unit: float, variance: float
) -> None:
    blended = 0.0
    for index in range(CANDIDATE_COUNT):
        blend.residuals[index] = (candidates.values[index] - reading) / unit
        blended += blend.weights[index] * blend.residuals[index]
    for index in range(CANDIDATE_COUNT):
        news = blend.residuals[index] * blended + variance * candidates.slopes[index]
        ridge = (1.0 - KEPT) * RIDGE * blend.weights[index]
        blend.gradient[index] = KEPT * blend.gradient[index] + ridge + news
    for row in range(CANDIDATE_COUNT):
        residual = blend.residuals[row]
        for column in range(CANDIDATE_COUNT):
            blend.gram[row, column] = (
                KEPT * blend.gram[row, column] + residual * blend.residuals[column]
            )


@vectorised
def _line_step(blend: Blend) -> None:
    """Move the best amount of weight from the worst candidate that has any to the best of all."""
    source = target = 0
    highest, lowest = -math.inf, math.inf
    for index in range(CANDIDATE_COUNT):
        gradient = blend.gradient[index]
        if gradient < lowest:
            target, lowest = index, gradient
        if gradient > highest and blend.weights[index] > 0.0:
            source, highest = index, gradient
    gram = blend.gram
    curvature = (
        gram[source, source] - 2.0 * gram[source, target] + gram[target, target] + 2.0 * RIDGE
    )
    amount = min((highest - lowest) / curvature, blend.weights[source])
    blend.weights[source] -= amount
    blend.weights[target] += amount
    for index in range(CANDIDATE_COUNT):
        blend.gradient[index] += amount * (gram[target, index] - gram[source, index])
    blend.gradient[source] -= amount * RIDGE
    blend.gradient[target] += amount * RIDGE


@compiled
def discount_blend(blend: Blend, kept: float) -> None:
    """Let all that was learned count for only the share `kept`."""
    for row in range(CANDIDATE_COUNT):
        ridge = (1.0 - kept) * RIDGE * blend.weights[row]
        blend.gradient[row] = kept * blend.gradient[row] + ridge
        for column in range(CANDIDATE_COUNT):
            blend.gram[row, column] *= kept
