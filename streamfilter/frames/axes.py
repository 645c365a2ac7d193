"""Lay an array of any shape out as a table with a row for each time, and put results back."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from streamfilter.frames.request import Request


class TimeFirst:
    """The columns of the table are the array's other places, in order, and are named from 0."""

    def __init__(self, data: Any, axis: Any) -> None:
        array = np.asanyarray(data, dtype=None if hasattr(data, "__array__") else object)
        if isinstance(axis, bool) or not isinstance(axis, Integral):
            raise TypeError(f"axis must be a whole number, such as 0 or -1, not {axis!r}")
        if not -array.ndim <= int(axis) < array.ndim:
            raise ValueError(f"there is no axis {axis}: data has the shape {array.shape}")
        self._axis, self._shape = int(axis), array.shape
        self._moved_shape = np.moveaxis(array, self._axis, 0).shape
        #: One series if the array is one, and otherwise a matrix.
        self.table = self._laid_out(array)

    def adapted(self, request: Request) -> Request:
        """Return the request, with any deviation for each cell laid out as the readings are."""
        if np.ndim(request.sigma) < 2:
            return request
        sigmas = np.asanyarray(request.sigma)
        if sigmas.shape != self._shape:
            raise ValueError(
                f"sigma must have the shape of data, {self._shape}, or a value for each time, "
                f"not the shape {sigmas.shape}"
            )
        return replace(request, sigma=self._laid_out(sigmas))

    def restored(self, table: Any) -> Any:
        """Return a table of results in the array's own shape."""
        return np.moveaxis(table.reshape(self._moved_shape), 0, self._axis)

    def _laid_out(self, array: Any) -> Any:
        count, *others = self._moved_shape
        moved = np.moveaxis(array, self._axis, 0)
        return moved.reshape(count, int(np.prod(others))) if others else moved
