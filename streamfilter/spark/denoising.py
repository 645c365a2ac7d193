"""The query that groups a frame by key, and the functions that it runs on each group."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from pyspark.sql import DataFrame, functions, types
from pyspark.sql.streaming.state import GroupState, GroupStateTimeout

from streamfilter.bank import has_delay
from streamfilter.filters.recipe import Method, Option, Recipe
from streamfilter.spark import columns, expiry, key_state
from streamfilter.spark.key_state import KeyState
from streamfilter.spark.packing import RowPacking


def denoise(
    frame: DataFrame,
    key: str | Sequence[str],
    time: str,
    value: str,
    output: str = "denoised",
    *,
    rate: bool = False,
    sigma: str | None = None,
    expire_after: str | timedelta | float | None = None,
    method: Method = "default",
    **filter_options: Option,
) -> DataFrame:
    """Add a column of estimates to a batch or streaming DataFrame, with a filter for each key.

    Each key's rows are taken in order of time, and then of value. In a stream that order holds
    within each micro-batch, and the key's filter is kept in the checkpoint.

    Parameters
    ----------
    frame : pyspark.sql.DataFrame
        The readings, one to a row.
    key : str or list of str
        The column or columns that tell the sensors apart.
    time : str
        A column of timestamps, dates or numbers.
    value : str
        A column of numbers. A null or NaN is a missing reading, and gets the forecast.
    output : str
        The name of the new column.
    rate : bool
        Also add the slope, as the column `OUTPUT_rate`. It is for each unit of `time`, which is a
        second for timestamps and dates.
    sigma : str, optional
        A column of each reading's own standard deviation, as for `Filter.update`. Null is usual.
    expire_after : str, timedelta or float, optional
        In a stream, drop the filter of a key that has had no rows for this long, by the cluster's
        clock: ``"7 days"``, say, or a number of seconds. By default filters are kept for ever.
    method : {"default", "paper"}
        Whether each key gets a `Filter` or a `GammaKernelFilter`.
    **filter_options
        The arguments of that filter. One may differ from key to key, as in
        ``window={"boiler": 256, None: 1024}``, where None stands for all other keys. With several
        key columns, the last one is looked up. With ``delay=4`` each row's estimate also uses the
        next four rows of its key. A stream refuses a delay.

    Returns
    -------
    pyspark.sql.DataFrame
        The columns of `frame`, and then the estimates. A row gets null, and changes no filter, if
        it has no time, if its reading is impossible under the noise, if its `sigma` is not above
        zero, or if it is late: older than a row of its key in an earlier micro-batch.

    Notes
    -----
    Columns are named as in Spark: case is ignored unless ``spark.sql.caseSensitive`` is set, and
    ``"body.heat"`` is a field of a struct. The frame's own columns keep their values, types and
    metadata, but become nullable. The rows come out in no particular order.

    Examples
    --------
    >>> from pyspark.sql import SparkSession
    >>> import streamfilter as sf
    >>> rows = [("boiler", 1, 71.5), ("attic", 1, 12.0)]
    >>> frame = SparkSession.builder.getOrCreate().createDataFrame(rows, ["sensor", "t", "heat"])
    >>> sf.spark.denoise(frame, key="sensor", time="t", value="heat").sort("sensor").first()
    Row(sensor='attic', t=1, heat=12.0, denoised=12.0)
    """
    keys = [key] if isinstance(key, str) else list(key)
    outputs = {"value": output, "rate": f"{output}_rate"} if rate else {"value": output}
    for name in outputs.values():
        if columns.has_column(frame, name):
            raise ValueError(f"frame already has a column {name!r}: give another name as output")
    packing = RowPacking(frame.schema)
    groups = _grouped(frame, packing, keys, time, value, sigma)
    recipe = Recipe(method, **filter_options)
    recipe.make()  # Options that suit only some keys must fail here, and not on an executor.
    _check_options(recipe, frame.isStreaming, sigma)
    expiry_ms = expiry.expiry_milliseconds(expire_after)
    task = _Task(recipe, value, packing.schema.names, list(outputs), expiry_ms)
    estimates = [types.StructField(field, types.DoubleType()) for field in outputs]
    schema = types.StructType([*packing.schema, *estimates])
    if not frame.isStreaming:
        results = groups.applyInPandas(lambda key, rows: task.denoise_all(key, rows), schema)
    else:
        timeout = GroupStateTimeout.NoTimeout
        if expiry_ms is not None:
            expiry.turn_off_empty_batches(frame.sparkSession)
            timeout = GroupStateTimeout.ProcessingTimeTimeout
        results = groups.applyInPandasWithState(
            task.denoise_next, schema, key_state.SCHEMA, "append", timeout
        )
    return results.withColumn("row", packing.parse()).select(
        *packing.unpack(), *(functions.col(field).alias(name) for field, name in outputs.items())
    )


def _check_options(recipe: Recipe, is_streaming: bool, sigma: str | None) -> None:
    if sigma is not None:
        recipe.usual._checked_sigmas(1.0)
    if is_streaming and has_delay(recipe.options):
        raise ValueError(
            "a stream cannot take a delay, since each row leaves with its own micro-batch, before "
            "the later rows have come: leave out delay, or denoise a batch DataFrame"
        )


def _grouped(
    frame: DataFrame, packing: RowPacking, keys: list[str], time: str, value: str, sigma: str | None
) -> Any:
    """Return the packed rows, each with its time and reading, grouped by key."""
    if not keys:
        raise ValueError("key must name at least one column")
    # These names are in users' checkpoints.
    key_columns = {f"key_{n}": columns.resolve(frame, "key", key)[0] for n, key in enumerate(keys)}
    inputs = {
        **key_columns,
        "time": columns.seconds(frame, time),
        "reading": columns.numbers(frame, "value", value),
    }
    if sigma is not None:
        inputs["sigma"] = columns.numbers(frame, "sigma", sigma)
    renamed = frame.select("*", *inputs.values()).toDF(*packing.names, *inputs)
    return renamed.select(*inputs, *packing.pack()).groupBy(*key_columns)


@dataclass(frozen=True)
class _Task:
    """What the executors do with each key's rows."""

    recipe: Recipe
    #: The name of the column of readings.
    column: str
    packed_names: list[str]
    #: The fields of `Trace` that the caller wants.
    fields: list[str]
    expiry_ms: int | None

    def denoise_all(self, key: tuple[Hashable, ...], rows: pd.DataFrame) -> pd.DataFrame:
        return self._denoise(KeyState(self.recipe.make(self._owner(key))), rows)

    def denoise_next(
        self, key: tuple[Hashable, ...], chunks: Iterable[pd.DataFrame], stored: GroupState
    ) -> Iterator[pd.DataFrame]:
        if stored.hasTimedOut:
            stored.remove()
            return
        if stored.exists:
            noise = self.recipe.blank(self._owner(key)).options["noise"]
            state = KeyState.from_row(stored.get, noise)
        else:
            state = KeyState(self.recipe.make(self._owner(key)))
        results = self._denoise(state, pd.concat(chunks))
        stored.update(state.to_row())
        if self.expiry_ms is not None:
            stored.setTimeoutDuration(self.expiry_ms)
        yield results

    def _owner(self, key: tuple[Hashable, ...]) -> Hashable:
        """Return what to look up in an option that is a dict: the column's name, or the key."""
        return self.column if self.column in self.recipe.columns else key

    def _denoise(self, state: KeyState, rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.sort_values(["time", "reading", "row"], ignore_index=True)
        times, readings = (rows[n].to_numpy(float, na_value=np.nan) for n in ("time", "reading"))
        sigmas = rows["sigma"].to_numpy(float, na_value=np.nan) if "sigma" in rows else None
        is_taken = state.admit(times, readings, sigmas)
        trace = state.filter.trace(
            readings[is_taken], times[is_taken], sigma=None if sigmas is None else sigmas[is_taken]
        )
        owed = state.filter.flush_trace()
        results = {name: rows[name] for name in self.packed_names}
        for field in self.fields:
            estimates = np.full(len(rows), np.nan)
            estimates[is_taken] = np.append(trace[field], owed[field])[len(owed[field]) :]
            results[field] = pd.array(estimates, "Float64")
        return pd.DataFrame(results)
