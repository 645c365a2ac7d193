"""Find each series in the data, and put the results back in the form in which it came."""

from collections.abc import Hashable
from typing import Any

from streamfilter._inputs.tables import Frame, Matrix, as_frame, as_table, is_any_series, like
from streamfilter.frames.axes import TimeFirst
from streamfilter.frames.estimating import estimate
from streamfilter.frames.labelled import estimate_data_array, estimate_dataset, is_xarray
from streamfilter.frames.names import added_name, check_room
from streamfilter.frames.request import Request
from streamfilter.frames.tables import columns_of_series, columns_of_table


def estimate_all(data: Any, request: Request, axis: Any = None) -> Any:
    """Return what `denoise` or `smooth` does."""
    if is_xarray(data, "Dataset"):
        return estimate_dataset(data, request, axis, _along_axis)
    if is_xarray(data, "DataArray"):
        outputs = estimate_data_array(data, request, axis, _along_axis)
    elif axis is not None and not _is_library_table(data, axis):
        outputs = {
            field: like(data, own) for field, own in _along_axis(data, request, axis).items()
        }
    elif isinstance(table := as_table(data), Frame):
        return _of_frame(table, request)
    else:
        outputs = {field: like(data, own) for field, own in _arrays(data, table, request).items()}
    # Programs unpack this tuple, so the rate's bounds cannot join it.
    parts = tuple(own for field, own in outputs.items() if not field.startswith("rate_"))
    return parts if len(parts) > 1 else parts[0]


def _is_library_table(data: Any, axis: Any) -> bool:
    """Tell whether `data` is a DataFrame or a Series, whose time can only run down its rows."""
    if as_frame(data) is None and not is_any_series(data):
        return False
    if axis != 0 and not (axis == -1 and is_any_series(data)):
        raise ValueError(
            f"axis is {axis!r}, but a {type(data).__name__} has a row for each time: "
            "leave out axis, and transpose the table if its times run across"
        )
    return True


def _of_frame(table: Frame, request: Request) -> Any:
    columns = columns_of_table(table, request)
    check_room(table.names, columns.readings, request.fields)
    results = estimate(columns, request)
    return table.with_columns(
        {
            added_name(name, field): results[field][name]
            for name in columns.readings
            for field in request.fields
        }
    )


def _arrays(data: Any, table: Matrix | None, request: Request, name: Hashable = None) -> Any:
    """Return an array for each field, from a matrix or else from one series."""
    if table is None:
        results = estimate(columns_of_series(data, request, name), request)
        return {field: next(iter(own.values())) for field, own in results.items()}
    results = estimate(columns_of_table(table, request), request)
    return {field: table.with_columns(own) for field, own in results.items()}


def _along_axis(data: Any, request: Request, axis: Any, name: Hashable = None) -> dict[str, Any]:
    layout = TimeFirst(data, axis)
    matrix = Matrix(layout.table) if layout.table.ndim > 1 else None
    results = _arrays(layout.table, matrix, layout.adapted(request), name)
    return {field: layout.restored(own) for field, own in results.items()}
