"""Rank the candidates that have not seen the reading. The best of them is the filter's forecast."""

from typing import Annotated

from numpy import float32

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.elementary import log1p
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.candidates import (
    CANDIDATE_COUNT,
    FORECAST_COUNT,
    LAST_ESTIMATE,
    LINEAR_FORECAST,
    Candidates,
)
from streamfilter.filters.default.searching import place_of_exact_least

KEPT = 0.995
# A loss grows as the divergence up to about this, and as its logarithm beyond. So one spike decides
# nothing, and forecasts can still be told apart on a signal so clean that all of them are far.
KNEE = 50.0
_PER_KNEE = float32(1.0 / KNEE)
GREATEST_DIVERGENCE = 1e12
# Fed its own output for longer than this, the linear forecast may grow without bound.
LINEAR_STEPS = 2


class Ranking(Record):
    losses: Annotated[Floats, CANDIDATE_COUNT]
    best: int
    #: Missing readings in a row.
    unseen: int


@vectorised
def rank(ranking: Ranking, candidates: Candidates) -> None:
    """Score the candidates, which must have been measured, and pick the best forecast."""
    # Whole registers are quicker than the forecasts alone.
    for index in range(lanes(CANDIDATE_COUNT)):
        miss = float32(min(candidates.divergences[index], GREATEST_DIVERGENCE))
        ranking.losses[index] = KEPT * ranking.losses[index] + log1p(miss * _PER_KNEE)
    ranking.best = _best_of(ranking, FORECAST_COUNT)
    ranking.unseen = 0


@compiled
def unseen_forecaster(ranking: Ranking) -> int:
    """Pick the forecast that is to stand in for one more missing reading."""
    ranking.unseen += 1
    return ranking.best if ranking.unseen <= LINEAR_STEPS else _best_of(ranking, LINEAR_FORECAST)


@compiled
def _best_of(ranking: Ranking, count: int) -> int:
    return place_of_exact_least(ranking.losses, count, LAST_ESTIMATE)
