"""Take xarray's objects apart, and put them together again, without importing xarray."""

import sys
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

from streamfilter._text.errors import RecordingWarning
from streamfilter._text.vocabulary import is_time
from streamfilter.frames.names import added_name, check_known, check_room, is_one_name, listed
from streamfilter.frames.notices import warn_caller
from streamfilter.frames.request import Request

#: Takes an array, a request, the axis of time and a name. Returns an array for each field.
ArrayEstimator = Callable[[Any, Request, int, Hashable], dict[str, Any]]


def is_xarray(data: object, kind: str) -> bool:
    """Tell whether `data` is of one of xarray's classes."""
    return "xarray" in sys.modules and isinstance(data, getattr(sys.modules["xarray"], kind))


def estimate_data_array(
    data: Any, request: Request, axis: Any, estimate: ArrayEstimator
) -> dict[str, Any]:
    """Return a DataArray for each field."""
    if request.columns is not None:
        raise ValueError("a DataArray has no columns: select its part first, with sel()")
    return _estimate_variable(data, data, request, _time_dimension(data, axis), estimate)


def estimate_dataset(data: Any, request: Request, axis: Any, estimate: ArrayEstimator) -> Any:
    """Return a Dataset, whose variables are treated as a table's columns are."""
    dimension = _time_dimension(data, axis)
    names = _chosen_variables(data, request, dimension)
    sigmas = request.sigma if isinstance(request.sigma, Mapping) else {}
    for name in (*request.recipe.columns, *sigmas):
        check_known(name, names, "an option is for", "a variable that is being denoised")
    check_room(list(data.variables), names, request.fields)
    results = {}
    for name in names:
        own = replace(request, sigma=sigmas.get(name)) if sigmas else request
        for field, array in _estimate_variable(data, data[name], own, dimension, estimate).items():
            results[added_name(name, field)] = array
    return data.assign(results)


def _chosen_variables(data: Any, request: Request, dimension: Hashable) -> list[Any]:
    timed = [name for name, own in data.data_vars.items() if dimension in own.dims]
    if request.columns is not None:
        names = [request.columns] if is_one_name(request.columns, timed) else list(request.columns)
        for name in names:
            check_known(name, timed, "columns names", f"a variable along {dimension!r}")
        return names
    sigmas = request.sigma.values() if isinstance(request.sigma, Mapping) else [request.sigma]
    taken = [given for given in (request.t, request.by, *sigmas) if isinstance(given, str)]
    names = [name for name in timed if data[name].dtype.kind in "iuf" and name not in taken]
    if not names:
        raise ValueError(f"data has no variable of numbers along {dimension!r} to denoise")
    return names


def _estimate_variable(
    whole: Any, array: Any, request: Request, dimension: Hashable, estimate: ArrayEstimator
) -> dict[str, Any]:
    def values(given: Any, argument: str) -> Any:
        if isinstance(given, str):
            known = [*whole.coords, *getattr(whole, "data_vars", ())]
            check_known(given, known, f"{argument} names", "a coordinate or a variable")
            given = whole[given]
        if is_xarray(given, "DataArray") and argument == "sigma":
            given = given.broadcast_like(array).transpose(*array.dims)
        return given.to_numpy() if is_xarray(given, "DataArray") else given

    t = request.t
    if t is None and dimension in whole.coords and _holds_times(whole[dimension]):
        t = whole[dimension]
    own = replace(
        request,
        t=values(t, "t"),
        by=values(request.by, "by"),
        sigma=values(request.sigma, "sigma"),
        columns=None,
        options=_options_of(request.options, array.name),
    )
    results = estimate(array.to_numpy(), own, array.get_axis_num(dimension), array.name)
    return {field: _like(array, result) for field, result in results.items()}


def _like(array: Any, values: Any) -> Any:
    result = array.copy(data=values)
    result.encoding = {}  # It may say to store them as the readings' small integers.
    return result


def _options_of(options: Mapping[str, Any], variable: Hashable) -> dict[str, Any]:
    own = {name: value for name, value in options.items() if not isinstance(value, Mapping)}
    for name in options.keys() - own.keys():
        for key in (None, variable):
            if key in options[name]:
                own[name] = options[name][key]
    return own


def _holds_times(coordinate: Any) -> bool:
    kind = coordinate.dtype.kind
    return kind in "mM" or (kind in "iuf" and _is_named_time(coordinate.name))


def _is_named_time(dimension: Hashable) -> bool:
    return dimension == "t" or is_time(str(dimension))


def _time_dimension(data: Any, axis: Any) -> Hashable:
    dimensions: list[Hashable] = list(data.sizes)
    if isinstance(axis, int) and is_xarray(data, "DataArray") and -data.ndim <= axis < data.ndim:
        return dimensions[axis]
    if axis is not None:
        check_known(axis, dimensions, "axis names", "a dimension")
        return dimensions[dimensions.index(axis)]
    dated = [own for own in dimensions if own in data.coords and data[own].dtype.kind in "mM"]
    if found := [own for own in dimensions if _is_named_time(own)] or dated:
        return "time" if "time" in found else found[0]
    if len(dimensions) != 1:
        problem = f"none of the dimensions is time ({listed(dimensions)}): name it in axis"
        if len(dimensions) != 2 or is_xarray(data, "Dataset"):
            raise ValueError(problem)
        warn_caller(f"{problem}. The first was taken", RecordingWarning)
    return dimensions[0]
