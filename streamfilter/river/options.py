"""The filter's options, as river's objects hold them."""

from typing import Any

from streamfilter.filters.recipe import (
    Method,
    option_names,
    without_defaults,
)


class FilterOptions:
    """River finds an object's arguments in attributes. These stand in where a pickle is older."""

    timescale: float | None = None
    wrap: float | None = None
    delay: int = 0
    method: Method = "default"
    lags: int | None = None
    bandwidth: float | str | None = None
    derivative_bandwidth: float | str | None = None

    def _filter_options(self) -> dict[str, Any]:
        if self.delay:
            raise ValueError(
                "river needs each sample's features at once, so a delay would give it those of an "
                "earlier sample: leave out delay, or denoise the recording first with "
                "streamfilter.denoise"
            )
        names = ("method", *option_names("default"), "lags", "bandwidth", "derivative_bandwidth")
        return without_defaults(**{name: getattr(self, name) for name in names})
