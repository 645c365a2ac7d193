"""Find the columns that a caller names, and turn times into seconds."""

from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame, functions, types

_MICROSECONDS = 1_000_000


def has_column(frame: DataFrame, name: str) -> bool:
    """Return True if Spark would take `name` for one of the frame's own columns."""
    if frame.sparkSession.conf.get("spark.sql.caseSensitive", "false").lower() == "true":
        return name in frame.columns
    return name.lower() in map(str.lower, frame.columns)


def resolve(frame: DataFrame, argument: str, name: str) -> tuple[Column, types.DataType]:
    """Return a column or a nested field, and its type. A column's own dots need no backticks."""
    if not isinstance(name, str):
        raise TypeError(f"{argument} must be a column's name, not {type(name).__name__}")
    column = functions.col("`" + name.replace("`", "``") + "`" if has_column(frame, name) else name)
    problem = f"{argument} must be one of the columns {frame.columns}, not {name!r}"
    try:
        fields = frame.select(column).schema.fields
    except AnalysisException as error:
        raise ValueError(f"{problem}: {str(error).splitlines()[0]}") from None
    if len(fields) != 1:
        raise ValueError(problem)
    return column, fields[0].dataType


def numbers(frame: DataFrame, argument: str, name: str) -> Column:
    """Return a column of numbers as doubles."""
    column, kind = resolve(frame, argument, name)
    if not isinstance(kind, types.NumericType):
        raise TypeError(f"{argument} must be a column of numbers, so cast {name!r} to double")
    return column.cast("double")


def seconds(frame: DataFrame, name: str) -> Column:
    """Return the times as `Filter.run` would make them from the same column, to the bit."""
    column, kind = resolve(frame, "time", name)
    if isinstance(kind, types.NumericType):
        return column.cast("double")
    if isinstance(kind, types.TimestampType):
        micros = functions.unix_micros(column)
    elif isinstance(kind, types.TimestampNTZType | types.DateType):
        micros = _wall_clock_micros(column.cast("timestamp_ntz"))
    else:
        raise TypeError(
            f"time must be a column of timestamps, dates or numbers, so convert {name!r} "
            f"from {kind.simpleString()}, with to_timestamp() for instance"
        )
    fraction = functions.pmod(micros, _MICROSECONDS)
    return (micros - fraction) / _MICROSECONDS + fraction / _MICROSECONDS


def _wall_clock_micros(time: Column) -> Column:
    """Add up the fields, since Spark's own differences pass through the session's time zone."""
    days = functions.unix_date(time.cast("date")).cast("long")
    minutes = (days * 24 + functions.hour(time)) * 60 + functions.minute(time)
    second = functions.extract(functions.lit("SECOND"), time)  # An exact decimal.
    return minutes * 60 * _MICROSECONDS + (second * _MICROSECONDS).cast("long")
