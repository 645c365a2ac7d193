"""The candidates: many estimates of the signal, each good for some kind of signal."""

from typing import Annotated, NamedTuple

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record

AVERAGE_COUNT, TREND_COUNT, VIEW_COUNT = 10, 5, 4
TRACKER_COUNT = AVERAGE_COUNT + TREND_COUNT

# Where each kind lies in the arrays. Forecasts, which have not seen the reading, come first.
TRACKER_FORECASTS = 0
VIEW_FORECASTS = TRACKER_FORECASTS + TRACKER_COUNT
LAST_ESTIMATE = VIEW_FORECASTS + VIEW_COUNT
LINEAR_FORECAST = LAST_ESTIMATE + 1
FORECAST_COUNT = LINEAR_FORECAST + 1
TRENDS = FORECAST_COUNT
VIEWS = TRENDS + TREND_COUNT
RUN_LENGTH = VIEWS + VIEW_COUNT
READING = RUN_LENGTH + 1
#: 32, which fills whole SIMD registers.
CANDIDATE_COUNT = READING + 1


class Candidate(NamedTuple):
    value: float
    #: ∂value/∂reading. The blend trusts it blindly.
    slope: float


class Candidates(Record):
    values: Annotated[Floats, CANDIDATE_COUNT]
    slopes: Annotated[Floats, CANDIDATE_COUNT]
    #: E(Q(S)) by each candidate, less Q(value). Only the views have more than a point to offer.
    q_excess: Annotated[Floats, CANDIDATE_COUNT]
    #: D(reading‖value).
    divergences: Annotated[Floats, CANDIDATE_COUNT]


@compiled
def put(candidates: Candidates, index: int, candidate: Candidate) -> None:
    candidates.values[index] = candidate.value
    candidates.slopes[index], candidates.q_excess[index] = candidate.slope, 0.0
