"""Denoise each key of a Spark DataFrame, batch or streaming. It needs the `spark` extra."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from streamfilter._inputs.extras import require
from streamfilter.bank import FilterBank
from streamfilter.filters.default.filter import Filter
from streamfilter.loading import from_bytes

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import Column, DataFrame, functions, types
else:
    functions, types, pd = (
        require(name, "spark") for name in ("pyspark.sql.functions", "pyspark.sql.types", "pandas")
    )

__all__ = ["denoise"]

_RESULT = "row string, estimate double"
# This is in users' checkpoints, so it can never change.
_STATE = "filter binary, last_time double"
_EXACT_JSON = {
    "timeZone": "UTC",
    "timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
    "timestampNTZFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
}
_MICROSECONDS = 1_000_000


def denoise(
    frame: "DataFrame",
    key: str | Sequence[str],
    time: str,
    value: str,
    output: str = "denoised",
    **filter_options: Any,
) -> "DataFrame":
    """Return `frame` with the column `output`: each key's `Filter(**filter_options).run`.

    `key` is a column or a list of them, `time` holds timestamps, dates or numbers, and `value`
    numbers. Rows are taken in order of time, then of value. In a stream that order holds within
    each batch, and the key's saved filter is its state.

    A row gets null, and changes no filter, if it has no time, if its reading is impossible under
    the noise, or if it is late: older than a row of its key in an earlier batch.
    """
    keys = [key] if isinstance(key, str) else list(key)
    if not keys:
        raise ValueError("key must name at least one column")
    if output.lower() in map(str.lower, frame.columns):
        raise ValueError(f"frame already has a column {output!r}: give another name as output")
    if not isinstance(_type_of(frame, "value", value), types.NumericType):
        raise TypeError(f"value must be a column of numbers, so cast {value!r} to double")
    for name in keys:
        _type_of(frame, "key", name)
    Filter(**filter_options)  # Bad options fail here, and not on an executor.

    # Whole rows cross Python as text, since pandas would round a long and turn NaN into null.
    groups = frame.select(
        *(_column(frame, name).alias(f"key_{place}") for place, name in enumerate(keys)),
        functions.to_json(functions.struct("*"), _EXACT_JSON).alias("row"),
        _seconds(frame, time).alias("time"),
        _column(frame, value).cast("double").alias("reading"),
    ).groupBy(*(f"key_{place}" for place in range(len(keys))))
    if frame.isStreaming:
        results = groups.applyInPandasWithState(
            partial(_denoise_next_rows, filter_options), _RESULT, _STATE, "append", "NoTimeout"
        )
    else:
        results = groups.applyInPandas(
            lambda rows: _denoise_all_rows(filter_options, rows), _RESULT
        )
    unpacked = results.withColumn("row", functions.from_json("row", frame.schema, _EXACT_JSON))
    return unpacked.select("row.*", unpacked["estimate"].alias(output))


def _denoise_all_rows(options: dict[str, Any], rows: "pd.DataFrame") -> "pd.DataFrame":
    return _denoise_rows(Filter(**options), -math.inf, options, rows)[0]


def _denoise_next_rows(
    options: dict[str, Any], _key: object, chunks: Iterable["pd.DataFrame"], state: Any
) -> Iterator["pd.DataFrame"]:
    saved, last_time = state.get if state.exists else (None, -math.inf)
    key_filter = Filter(**options) if saved is None else from_bytes(saved)
    results, last_time = _denoise_rows(key_filter, last_time, options, pd.concat(chunks))
    state.update((key_filter.to_bytes(), last_time))
    yield results


def _denoise_rows(
    key_filter: Filter, last_time: float, options: dict[str, Any], rows: "pd.DataFrame"
) -> tuple["pd.DataFrame", float]:
    """Return one key's rows with their estimates, and the time of its latest reading."""
    rows = rows.sort_values(["time", "reading", "row"])
    times, readings = (rows[name].to_numpy(float, na_value=np.nan) for name in ("time", "reading"))
    # One refused reading would stop a stream for good, since each restart would meet it again.
    lowest, highest = FilterBank(**options).reading_range
    is_refused = np.isfinite(readings) & ((readings < lowest) | (readings > highest))
    is_taken = np.isfinite(times) & (times >= last_time) & ~is_refused
    estimates = np.full(len(rows), np.nan)
    estimates[is_taken] = key_filter.run(readings[is_taken], times[is_taken])
    results = pd.DataFrame({"row": rows["row"].array, "estimate": pd.array(estimates, "Float64")})
    return results, float(times[is_taken].max(initial=last_time))


def _seconds(frame: "DataFrame", time: str) -> "Column":
    """Return the times as `Filter.run` would make them from the same column, to the bit."""
    column, kind = _column(frame, time), _type_of(frame, "time", time)
    if isinstance(kind, types.NumericType):
        return column.cast("double")
    if isinstance(kind, types.TimestampType):
        micros = functions.unix_micros(column)
    elif isinstance(kind, types.TimestampNTZType | types.DateType):
        epoch = functions.lit("1970-01-01").cast("timestamp_ntz")
        micros = functions.timestamp_diff("MICROSECOND", epoch, column.cast("timestamp_ntz"))
    else:
        raise TypeError(
            f"time must be a column of timestamps, dates or numbers, so convert {time!r} "
            f"from {kind.simpleString()}, with to_timestamp() for instance"
        )
    fraction = functions.pmod(micros, _MICROSECONDS)
    return (micros - fraction) / _MICROSECONDS + fraction / _MICROSECONDS


def _type_of(frame: "DataFrame", argument: str, name: str) -> "types.DataType":
    if name not in frame.columns:
        raise ValueError(f"{argument} must be one of the columns {frame.columns}, not {name!r}")
    return frame.schema[name].dataType


def _column(frame: "DataFrame", name: str) -> "Column":
    """Return a column whose name may hold dots, which Spark would take for a path."""
    return frame["`" + name.replace("`", "``") + "`"]
