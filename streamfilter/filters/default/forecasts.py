"""Rank the candidates that have not seen the reading. The best of them is the filter's forecast."""

from typing import Annotated

from streamfilter.arrays import Floats
from streamfilter.compiled import vectorised
from streamfilter.filters.default.candidates import FORECAST_COUNT, Candidates
from streamfilter.filters.default.elementary import log
from streamfilter.record import Record

KEPT = 0.995
# A loss grows as the divergence up to about this, and as its logarithm beyond. So one spike decides
# nothing, and forecasts can still be told apart on a signal so clean that all of them are far.
KNEE = 4.0
GREATEST_DIVERGENCE = 1e12


class Ranking(Record):
    losses: Annotated[Floats, FORECAST_COUNT]
    best: int


@vectorised
def rank(ranking: Ranking, candidates: Candidates) -> None:
    for index in range(FORECAST_COUNT):
        miss = min(candidates.divergences[index], GREATEST_DIVERGENCE)
        ranking.losses[index] = KEPT * ranking.losses[index] + log(1.0 + miss / KNEE)
    best = FORECAST_COUNT - 1
    for index in range(FORECAST_COUNT):
        if ranking.losses[index] < ranking.losses[best]:
            best = index
    ranking.best = best
