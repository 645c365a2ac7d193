"""What a call of `denoise` or `smooth` asks for."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from streamfilter._inputs.durations import Timescales
from streamfilter.filters.recipe import Recipe
from streamfilter.recordings.series import wanted_fields


@dataclass(frozen=True)
class Request:
    """The arguments, as `denoise` describes them. Those that need no data are checked at once."""

    smooths: bool
    t: Any
    by: Any
    columns: Any
    interval: float | None
    rate: bool
    sigma: Any
    options: Mapping[str, Any]

    def __post_init__(self) -> None:
        level = self.interval
        if level is not None and not (_is_number(level) and 0.0 < level < 1.0):
            raise (ValueError if _is_number(level) else TypeError)(
                "interval must be a probability between 0 and 1, such as 0.9, "
                f"not {reprlib.repr(level)}"
            )
        if not (isinstance(self.rate, int | np.bool_ | None) and self.rate in (0, 1, None)):
            raise TypeError(
                f"rate must be True or False, not {reprlib.repr(self.rate)}: it asks for the "
                "slope. For a sampling rate, pass the times, as in t=np.arange(len(data)) / hertz"
            )
        _ = self.recipe

    @cached_property
    def timescales(self) -> Timescales:
        return Timescales(self.options.get("timescale"))

    @cached_property
    def recipe(self) -> Recipe:
        """The filters' options, but for timescales that are durations."""
        options = dict(self.options)
        options.pop("return_dtype", None)  # polars' `map_batches` adds it to any open keywords.
        if "timescale" in options:
            options["timescale"] = self.timescales.counts
        return (smoothing_recipe if self.smooths else Recipe)(**options)

    @property
    def fields(self) -> list[str]:
        """The estimate's field of `Trace`, and then those that end the added columns' names."""
        return wanted_fields(self.interval, self.rate)


def smoothing_recipe(**options: Any) -> Recipe:
    """Return the recipe for these options, if the smoother can take them."""
    if options.get("method") == "paper":
        raise ValueError("the paper's filter has no smoother: leave out method, or do not smooth")
    if options.get("delay"):
        raise ValueError("the smoother uses every later reading already: leave out delay")
    return Recipe(**options)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
