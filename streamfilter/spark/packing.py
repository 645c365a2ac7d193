"""Carry whole rows through Python unchanged.

Pandas would round a long, and turn NaN into null, so a row crosses as JSON text. Whatever JSON
would spoil is first put in a form that it keeps. Variants and shapes have no such form, but
pandas leaves them alone, so they cross beside the text.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pyspark.sql import Column, functions, types

_JSON_OPTIONS = {"timestampNTZFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS"}
_OPAQUE_TYPES = {"variant", "geometry", "geography"}


class _Codec(NamedTuple):
    """A way to turn values into the type `packed`, and back."""

    packed: types.DataType
    pack: Callable[[Column], Column] = lambda column: column
    unpack: Callable[[Column], Column] = lambda column: column
    #: Whether the values hold no opaque type, so that they can be written as JSON.
    fits_json: bool = True


class RowPacking:
    """Packs the rows of a schema into the column `row`, and one for each that JSON cannot hold."""

    def __init__(self, schema: types.StructType) -> None:
        self._fields = schema.fields
        self._codecs = {name: _codec(f.dataType) for name, f in _numbered(schema.fields).items()}
        self._text = _as_text(_struct_type({n: c for n, c in self._codecs.items() if c.fits_json}))
        self._beside = {name: codec for name, codec in self._codecs.items() if not codec.fits_json}
        #: The packed columns.
        self.schema = _struct_type({"row": self._text, **self._beside})
        #: Names for the frame's columns, whose own may repeat or mean something to Spark's JSON.
        self.names = list(self._codecs)

    def pack(self) -> list[Column]:
        """Return the packed columns of a frame whose columns have been given `names`."""
        packed = {n: c.pack(functions.col(n)).alias(n) for n, c in self._codecs.items()}
        beside = [packed.pop(name) for name in self._beside]
        return [self._text.pack(functions.struct(*packed.values())).alias("row"), *beside]

    def parse(self) -> Column:
        """Return what must replace `row` before `unpack`, so that its text is parsed only once."""
        return self._text.unpack(functions.col("row"))

    def unpack(self) -> list[Column]:
        """Return the columns as they were."""
        return [
            codec.unpack(functions.col(f"row.{name}" if codec.fits_json else name)).alias(
                field.name, metadata=field.metadata
            )
            for (name, codec), field in zip(self._codecs.items(), self._fields, strict=True)
        ]


def _codec(kind: types.DataType) -> _Codec:
    if isinstance(kind, types.StructType):
        return _struct_codec(kind)
    if isinstance(kind, types.ArrayType):
        return _array_codec(kind)
    if isinstance(kind, types.MapType):
        return _map_codec(kind)
    if isinstance(kind, types.StringType):  # It may hold bytes that are not UTF-8.
        return _Codec(types.BinaryType(), lambda c: c.cast("binary"), lambda c: c.cast(kind))
    if isinstance(kind, types.TimestampType):
        return _Codec(types.LongType(), functions.unix_micros, functions.timestamp_micros)
    if isinstance(kind, types.DateType):
        return _Codec(types.IntegerType(), functions.unix_date, functions.date_from_unix_date)
    return _Codec(kind, fits_json=kind.typeName() not in _OPAQUE_TYPES)


def _struct_codec(kind: types.StructType) -> _Codec:
    fields = _numbered(kind.fields)
    codecs = {name: _codec(field.dataType) for name, field in fields.items()}
    fits_json = all(codec.fits_json for codec in codecs.values())
    if not fits_json:
        codecs = {name: _safe_in_pandas(codec) for name, codec in codecs.items()}
    renamed = types.StructType([types.StructField(n, f.dataType) for n, f in fields.items()])

    def pack(column: Column) -> Column:
        column = column.cast(renamed)
        parts = (codec.pack(column[name]).alias(name) for name, codec in codecs.items())
        return functions.when(column.isNotNull(), functions.struct(*parts))

    def unpack(column: Column) -> Column:
        parts = (
            codecs[name].unpack(column[name]).alias(field.name, metadata=field.metadata)
            for name, field in fields.items()
        )
        return functions.when(column.isNotNull(), functions.struct(*parts))

    return _Codec(_struct_type(codecs), pack, unpack, fits_json)


def _array_codec(kind: types.ArrayType) -> _Codec:
    item = _codec(kind.elementType)
    return _Codec(
        types.ArrayType(item.packed),
        lambda column: functions.transform(column, lambda value: item.pack(value)),
        lambda column: functions.transform(column, lambda value: item.unpack(value)),
        item.fits_json,
    )


def _map_codec(kind: types.MapType) -> _Codec:
    """Pack a map as a list of its entries, since JSON's keys can only be text."""
    entry = types.StructType().add("key", kind.keyType).add("value", kind.valueType)
    entries = _array_codec(types.ArrayType(entry))
    return entries._replace(
        pack=lambda column: entries.pack(functions.map_entries(column)),
        unpack=lambda column: functions.map_from_entries(entries.unpack(column)),
    )


def _safe_in_pandas(codec: _Codec) -> _Codec:
    """Pack a field that shares a struct with an opaque one as JSON text of its own."""
    if not codec.fits_json:
        return codec
    text = _as_text(_struct_type({"value": codec}))
    return _Codec(
        text.packed,
        lambda column: text.pack(functions.struct(codec.pack(column).alias("value"))),
        lambda column: codec.unpack(text.unpack(column)["value"]),
    )


def _as_text(kind: types.StructType) -> _Codec:
    return _Codec(
        types.StringType(),
        lambda column: functions.to_json(column, _JSON_OPTIONS),
        lambda column: functions.from_json(column, kind, _JSON_OPTIONS),
    )


def _numbered(fields: Sequence[types.StructField]) -> dict[str, types.StructField]:
    return {f"_{place}": field for place, field in enumerate(fields)}


def _struct_type(codecs: dict[str, _Codec]) -> types.StructType:
    return types.StructType([types.StructField(name, c.packed) for name, c in codecs.items()])
