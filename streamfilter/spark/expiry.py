"""How long a silent key's state is kept."""

import warnings
from datetime import timedelta
from numbers import Real

import pandas as pd
from pyspark.sql import SparkSession

_MILLISECOND = timedelta(milliseconds=1)
_EMPTY_BATCHES = "spark.sql.streaming.noDataMicroBatches.enabled"


def expiry_milliseconds(expire_after: str | timedelta | float | None) -> int | None:
    """Return a duration, or a number of seconds, in the unit of Spark's timeouts."""
    if expire_after is None:
        return None
    unit = "s" if isinstance(expire_after, Real) else None
    try:
        duration = pd.Timedelta(expire_after, unit)
    except (ValueError, OverflowError):
        duration = pd.NaT
    if not duration >= _MILLISECOND:
        raise ValueError(
            "expire_after must be a positive duration, such as '7 days', a timedelta or a number "
            f"of seconds, not {expire_after!r}"
        )
    return int(duration // _MILLISECOND)


def turn_off_empty_batches(session: SparkSession) -> None:
    """Stop Spark from looking for timeouts without end, unless the user has chosen that it may."""
    if session.conf.get(_EMPTY_BATCHES, None) is None:
        session.conf.set(_EMPTY_BATCHES, "false")
        warnings.warn(
            f"expire_after has set {_EMPTY_BATCHES} to false in this Spark session, since "
            "otherwise a query with trigger(availableNow=True) would never end. To avoid this "
            "warning, set it yourself, to either value.",
            stacklevel=3,
        )
