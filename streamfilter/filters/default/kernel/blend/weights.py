"""The blend: weights on the candidates, learned with no ground truth.

By Stein's identity an estimate's squared error is, on average, (ŝ − x)² + 2V̂(x)·∂ŝ/∂x − V̂(x).
For weights a, the fading sum of that is aᵀGa + 2aᵀp and a constant. It is kept near its least on
the simplex.
"""

from typing import Annotated

from numpy import int32

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record, Scratch
from streamfilter.filters.default.kernel.candidates import CANDIDATE_COUNT, Candidate, Candidates
from streamfilter.filters.default.searching import GREATEST_KEY, INDEX_MASK, sort_key

# The memory grows with the stream, from the first of these to the second, so that the candidates
# are not judged for ever on how they did while they knew nothing.
SHORTEST_MEMORY, LONGEST_MEMORY = 10.0, 3000.0
# Added to the diagonal of G. It spreads the weight among candidates that are alike.
RIDGE = 3.0
LINE_STEPS = 2
#: The penalty that no merit can outweigh.
BARRED = 1e12

_LEAST_KEY = int32(-GREATEST_KEY)
if CANDIDATE_COUNT > INDEX_MASK + 1:
    raise ValueError(f"the blend's sort keys have no room for {CANDIDATE_COUNT} candidates")


class Blend(Record):
    weights: Annotated[Floats, CANDIDATE_COUNT]
    #: G, the fading sum of the products of the candidates' residuals.
    gram: Annotated[Floats, CANDIDATE_COUNT, CANDIDATE_COUNT]
    #: (G + ridge)·a + p
    gradient: Annotated[Floats, CANDIDATE_COUNT]
    residuals: Scratch[Annotated[Floats, CANDIDATE_COUNT]]
    #: Added to the gradient of a candidate that is to have no weight.
    penalties: Annotated[Floats, CANDIDATE_COUNT]
    memory: float


@compiled
def start_blend(blend: Blend) -> None:
    blend.memory = SHORTEST_MEMORY
    for index in range(CANDIDATE_COUNT):
        blend.weights[index] = 1.0 / CANDIDATE_COUNT
        blend.gradient[index] = RIDGE / CANDIDATE_COUNT


@vectorised
def mix(blend: Blend, candidates: Candidates, reading: float) -> Candidate:
    # Summed as offsets, so that candidates which all equal the reading give exactly that.
    offset = slope = 0.0
    for index in range(lanes(CANDIDATE_COUNT)):
        offset += blend.weights[index] * (candidates.values[index] - reading)
        slope += blend.weights[index] * candidates.slopes[index]
    return Candidate(reading + offset, slope)


@compiled
def learn_blend(
    blend: Blend, candidates: Candidates, reading: float, unit: float, variance: float
) -> None:
    """Score the candidates on this reading. Errors count in `unit`s, and V̂ in their square."""
    blend.memory = min(blend.memory + 1.0, LONGEST_MEMORY)
    _accumulate(blend, candidates, reading, unit, variance)
    for _ in range(LINE_STEPS):
        _line_step(blend)


@vectorised
def worth_of_pair(blend: Blend, first: int, second: int) -> float:
    """Return the rise in the mean squared error if the others took two candidates' weight."""
    weights, change = blend.weights, blend.residuals  # The residuals are no longer needed.
    share = weights[first] + weights[second]
    for index in range(CANDIDATE_COUNT):
        change[index] = weights[index] * share / max(1.0 - share, 1.0 / BARRED)
    change[first], change[second] = -weights[first], -weights[second]
    rise = 0.0
    for row in range(CANDIDATE_COUNT):
        for column in range(lanes(CANDIDATE_COUNT)):
            rise += change[row] * blend.gram[row, column] * change[column]
    return rise / (0.5 * blend.memory)  # While the memory grows, the terms add up to half of it.


@vectorised
def _accumulate(
    blend: Blend, candidates: Candidates, reading: float, unit: float, variance: float
) -> None:
    kept, residuals, blended = 1.0 - 1.0 / blend.memory, blend.residuals, 0.0
    for index in range(lanes(CANDIDATE_COUNT)):
        residuals[index] = (candidates.values[index] - reading) * (1.0 / unit)
        blended += blend.weights[index] * residuals[index]
    for index in range(lanes(CANDIDATE_COUNT)):
        news = residuals[index] * blended + variance * candidates.slopes[index]
        ridge = (1.0 - kept) * RIDGE * blend.weights[index]
        blend.gradient[index] = kept * blend.gradient[index] + ridge + news
    for row in range(CANDIDATE_COUNT):
        residual = residuals[row]
        for column in range(lanes(CANDIDATE_COUNT)):
            blend.gram[row, column] = kept * blend.gram[row, column] + residual * residuals[column]


@vectorised
def _line_step(blend: Blend) -> None:
    """Move the best amount of weight from the worst candidate that has any to the best of all."""
    highest, lowest = _LEAST_KEY, GREATEST_KEY
    for index in range(lanes(CANDIDATE_COUNT)):
        key = sort_key(blend.gradient[index] + blend.penalties[index], index)
        lowest = min(lowest, key)
        highest = max(highest, key if blend.weights[index] > 0.0 else _LEAST_KEY)
    source, target = highest & INDEX_MASK, lowest & INDEX_MASK
    gram, gradient = blend.gram, blend.gradient
    curvature = gram[source, source] - 2.0 * gram[source, target] + gram[target, target]
    fall = gradient[source] - gradient[target] + blend.penalties[source]
    amount = fall / (max(curvature, 0.0) + 2.0 * RIDGE)
    amount = min(max(amount, 0.0), blend.weights[source])
    blend.weights[source] -= amount
    blend.weights[target] += amount
    for index in range(lanes(CANDIDATE_COUNT)):
        gradient[index] += amount * (gram[target, index] - gram[source, index])
    gradient[source] -= amount * RIDGE
    gradient[target] += amount * RIDGE
