"""Read and replace the columns of any table that narwhals knows, or of a two-dimensional array."""

import sys
from collections.abc import Hashable, Mapping
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from streamfilter._inputs.readings import as_matrix
from streamfilter._jit.arrays import Floats


class Frame:
    """A DataFrame. Its columns come out as its own library's Series."""

    def __init__(self, frame: nw.DataFrame[Any], is_batch: bool = False) -> None:
        self._frame, self._is_batch = frame, is_batch
        #: The labels of the columns. In pandas they need not be text.
        self.names: list[Any] = frame.columns
        #: The columns whose type is one of numbers, and those whose type is one of labels.
        self.numeric = [name for name, dtype in frame.schema.items() if dtype.is_numeric()]
        self.categorical = [
            name for name, dtype in frame.schema.items() if dtype in (nw.Categorical, nw.Enum)
        ]
        #: A pandas index, or None.
        self.index: Any = nw.maybe_get_index(frame)
        #: The names of the levels of a pandas index.
        self.levels = [name for name in getattr(self.index, "names", ()) if name is not None]

    def __len__(self) -> int:
        return len(self._frame)

    def __getitem__(self, name: Any) -> Any:
        if name not in self.names and self.index is not None:
            return self.index.get_level_values(name)
        return self._frame.get_column(name).to_native()

    def with_columns(self, columns: Mapping[Any, Floats]) -> Any:
        """Return a copy of the native table, with these columns replaced or added."""
        added = [_new_series(name, values, self._frame) for name, values in columns.items()]
        table = self._frame.with_columns(added).to_native()
        if self._is_batch:
            arrays = [column.combine_chunks() for column in table.columns]
            return sys.modules["pyarrow"].RecordBatch.from_arrays(arrays, schema=table.schema)
        # pandas keeps a table's own notes, `attrs`, only if it is asked to.
        return table if self.index is None else table.__finalize__(self._frame.to_native())


class Matrix:
    """An array or a list of rows, whose columns are named by their places."""

    def __init__(self, rows: Any) -> None:
        self._matrix = as_matrix(rows, "data")
        self.names: list[Any] = list(range(self._matrix.shape[1]))
        self.levels: list[Any] = []

    def __len__(self) -> int:
        return len(self._matrix)

    def __getitem__(self, place: Any) -> Any:
        return self._matrix[:, place]

    def with_columns(self, columns: Mapping[Any, Floats]) -> Any:
        """Return a copy of the array, with these columns replaced."""
        keeps_objects = len(columns) < len(self.names) and self._matrix.dtype.kind not in "biuf"
        matrix = np.empty(self._matrix.shape, object if keeps_objects else float)
        for place in self.names:
            matrix[:, place] = columns.get(place, self[place])
        return matrix


def as_frame(data: Any) -> Frame | None:
    """Return `data` as a `Frame`, or None if it is not a DataFrame."""
    arrow = sys.modules.get("pyarrow")
    if arrow is not None and isinstance(data, arrow.RecordBatch):
        return Frame(nw.from_native(arrow.Table.from_batches([data]), eager_only=True), True)
    wrapped = nw.from_native(data, pass_through=True)
    if isinstance(wrapped, nw.LazyFrame):
        raise TypeError(f"data is a lazy {type(data).__name__}: collect it into a DataFrame first")
    return Frame(wrapped) if isinstance(wrapped, nw.DataFrame) else None


def as_table(data: Any) -> Frame | Matrix | None:
    """Return `data` as a table, or None if it is not one."""
    if (frame := as_frame(data)) is not None:
        return frame
    if isinstance(data, list | tuple):
        has_rows = len(data) > 0 and np.ndim(data[0]) > 0
    else:
        has_rows = getattr(data, "ndim", 1) > 1
    return Matrix(data) if has_rows else None


def is_any_series(data: Any) -> bool:
    """Tell whether `data` is a Series of any library."""
    return isinstance(nw.from_native(data, allow_series=True, pass_through=True), nw.Series)


def series_name(data: Any) -> Hashable:
    """Return the name of a Series, and None for anything else."""
    wrapped = nw.from_native(data, allow_series=True, pass_through=True)
    return wrapped.name if isinstance(wrapped, nw.Series) else None


def like(data: Any, values: Any) -> Any:
    """Return an array of values as a Series or a list, if `data` is one."""
    wrapped = nw.from_native(data, allow_series=True, pass_through=True)
    if not isinstance(wrapped, nw.Series):
        return values.tolist() if isinstance(data, list) else values
    if nw.maybe_get_index(wrapped) is not None:
        return type(data)(values, index=data.index, name=data.name).__finalize__(data)
    return _new_series(wrapped.name, values, wrapped).to_native()


def _new_series(name: Any, values: Floats, source: Any) -> nw.Series[Any]:
    series = nw.new_series(name, values, backend=source.implementation)
    # Only pandas takes NaN for missing. The others have a null.
    return series if source.implementation.is_pandas_like() else series.fill_nan(None)
