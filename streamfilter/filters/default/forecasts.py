"""Rank the candidates that have not seen the reading. The best of them is the filter's forecast."""

from typing import Annotated

from streamfilter.arrays import Floats
from streamfilter.compiled import lanes, vectorised
from streamfilter.filters.default.candidates import CANDIDATE_COUNT, FORECAST_COUNT, Candidates
from streamfilter.filters.default.elementary import log
from streamfilter.record import Record

KEPT = 0.995
# A loss grows as the divergence up to about this, and as its logarithm beyond. So one spike decides
# nothing, and forecasts can still be told apart on a signal so clean that all of them are far.
KNEE = 50.0
GREATEST_DIVERGENCE = 1e12


class Ranking(Record):
    losses: Annotated[Floats, CANDIDATE_COUNT]
    best: int


@vectorised
def rank(ranking: Ranking, candidates: Candidates) -> None:
    """Score the candidates, which must have been measured, and pick the best forecast."""
    for index in range(
        lanes(CANDIDATE_COUNT)
    ):  # Whole registers are quicker than the forecasts alone.
        miss = min(candidates.divergences[index], GREATEST_DIVERGENCE)
        ranking.losses[index] = KEPT * ranking.losses[index] + log(1.0 + miss * (1.0 / KNEE))
    best, least = ranking.best, ranking.losses[ranking.best]
    for index in range(FORECAST_COUNT):
        if ranking.losses[index] < least:
            best, least = index, ranking.losses[index]
    ranking.best = best
