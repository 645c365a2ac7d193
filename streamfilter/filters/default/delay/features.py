"""What the delay's network sees. Distances are in scales, from the live estimate."""

import math
from typing import Annotated

from numpy import float32

from streamfilter._jit.arrays import Records, Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.elementary import log
from streamfilter._jit.records import Record, Vector
from streamfilter.filters.default.delay.candidates import Candidates, Slopes, reading_at
from streamfilter.filters.default.delay.history import RESIDUAL_LAGS, History, row_at
from streamfilter.filters.default.model.statistics import (
    VARIOGRAM_NAMES,
    compress,
    describe_variogram,
)

#: The places of rows, from the one in question. Those beyond the delay are left at zero.
READING_PLACES, ROW_PLACES = (-4, -3, -2, 2, 3, 4, 5, 6, 8, 11), (-2, -1, 0, 1, 2, 3, 4)
CANDIDATE_COUNT, SLOPE_COUNT = len(Candidates.names), len(Slopes.names)
# These bring each kind of feature to a size of about 1.
OFFSET_GAIN, SLOPE_GAIN, SHARE_GAIN = 2.0, 10.0, 100.0
LEAST_STD = 1e-3


class Settings(Record):
    """What the user has said."""

    timescale: int
    keeps: bool
    rejects: bool
    white_noise: bool


class Features(Vector, scalar=float32):
    offsets: Annotated[Singles, Candidates.names]
    slopes: Annotated[Singles, Slopes.names]
    readings: Annotated[Singles, READING_PLACES]
    residuals: Annotated[Singles, ROW_PLACES]
    log_stds: Annotated[Singles, ROW_PLACES]
    #: Positive for an outlier, and negative for a missing reading.
    marks: Annotated[Singles, ROW_PLACES]
    log_variances: Annotated[Singles, ROW_PLACES]
    waits: Annotated[Singles, ROW_PLACES]
    #: Whether each reading equals the one before.
    repeats: Annotated[Singles, ROW_PLACES]
    fault_chance: float
    regularity: float
    brief_votes: float
    longer_votes: float
    noiseless: float
    rate_std: float
    zero: float
    positive: float
    delay: float
    brevity: float
    youth: float
    variogram: Annotated[Singles, VARIOGRAM_NAMES]
    products: Annotated[Singles, RESIDUAL_LAGS]
    log_move: float
    unevenness: float
    followed_share: float
    refused_share: float
    timescale: float
    keeps: float
    rejects: float
    white_noise: float


@compiled
def describe(
    features: Features,
    values: Candidates,
    slopes: Slopes,
    history: History,
    rows: Records,
    settings: Settings,
    delay: int,
) -> None:
    own = row_at(history, rows, delay)
    _describe_candidates(features, values, slopes, 1.0 / history.scale)
    _describe_rows(features, history, rows, delay)
    features.fault_chance, features.positive = 3.0 * own.fault_chance, own.positive
    features.regularity, features.noiseless = own.regularity, 2.0 * own.noiseless
    features.brief_votes, features.longer_votes = own.brief_votes, own.longer_votes
    features.rate_std = SLOPE_GAIN * own.rate_std * history.usual_wait / history.scale
    features.zero, features.youth = own.reading == 0.0, 8.0 / math.sqrt(history.count)
    features.delay, features.brevity = 0.25 * delay, 4.0 / delay
    describe_variogram(features.variogram, history.variogram)
    for lag in range(RESIDUAL_LAGS):
        features.products[lag] = SLOPE_GAIN * history.products[lag]
    features.log_move, features.unevenness = (
        2.0 * (history.log_move - 1.0),
        3.0 * history.unevenness,
    )
    features.followed_share = SHARE_GAIN * history.followed_share
    features.refused_share = SHARE_GAIN * history.refused_share
    features.timescale, features.white_noise = 0.5 * (settings.timescale - 1), settings.white_noise
    features.keeps, features.rejects = settings.keeps, settings.rejects
    compress(features.all)


@vectorised
def _describe_candidates(
    features: Features, values: Candidates, slopes: Slopes, per_scale: float
) -> None:
    for index in range(lanes(CANDIDATE_COUNT)):
        features.offsets[index] = OFFSET_GAIN * per_scale * (values.all[index] - values.live)
    for index in range(lanes(SLOPE_COUNT)):
        features.slopes[index] = SLOPE_GAIN * per_scale * slopes.all[index]


@compiled
def _describe_rows(features: Features, history: History, rows: Records, delay: int) -> None:
    live, per_scale = row_at(history, rows, delay).value, 1.0 / history.scale
    for index, place in enumerate(READING_PLACES):
        offset = (reading_at(history, rows, delay - place) - live) * per_scale
        features.readings[index] = offset if place <= delay else 0.0
    for index, place in enumerate(ROW_PLACES):
        row, has_come = row_at(history, rows, delay - place), place <= delay
        missing = math.isnan(row.reading)
        residual = 0.0 if missing or not has_come else (row.reading - row.value) * per_scale
        features.residuals[index] = OFFSET_GAIN * residual
        features.log_stds[index] = has_come * (2.0 * log(LEAST_STD + row.std * per_scale) + 1.0)
        features.marks[index] = has_come * (3.0 * row.outlier - 2.0 * missing)
        before = row_at(history, rows, delay - place + 1)
        features.repeats[index] = 2.0 * (has_come and row.reading == before.reading)
        features.log_variances[index] = has_come * row.log_variance
        is_timed = has_come and history.usual_wait > 0.0
        features.waits[index] = row.wait / history.usual_wait - 1.0 if is_timed else 0.0
