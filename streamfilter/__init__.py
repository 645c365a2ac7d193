"""Denoise a signal one reading at a time, with no model to write and nothing to tune."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from streamfilter import density as density
    from streamfilter import equation as equation
    from streamfilter import mqtt as mqtt
    from streamfilter import noise as noise
    from streamfilter import plot as plot
    from streamfilter import recordings as recordings
    from streamfilter import river as river
    from streamfilter import sklearn as sklearn
    from streamfilter import spark as spark
    from streamfilter.bank import FilterBank
    from streamfilter.comparison import Comparison, compare
    from streamfilter.density.kde import GammaKDE
    from streamfilter.filters.default.filter import Filter
    from streamfilter.filters.estimate import Estimate, Trace
    from streamfilter.filters.paper.filter import GammaKernelFilter
    from streamfilter.frames import denoise, smooth
    from streamfilter.loading import from_bytes, load
    from streamfilter.recordings.harm import HarmWarning

__version__ = "0.3.0"
__all__ = [
    "Comparison",
    "Estimate",
    "Filter",
    "FilterBank",
    "GammaKDE",
    "GammaKernelFilter",
    "HarmWarning",
    "Trace",
    "compare",
    "denoise",
    "from_bytes",
    "load",
    "smooth",
]

# Each name is imported on first use, so that a program pays only for the parts that it needs.
_HOMES = {
    "Comparison": "comparison",
    "Estimate": "filters.estimate",
    "Filter": "filters.default.filter",
    "FilterBank": "bank",
    "GammaKDE": "density.kde",
    "GammaKernelFilter": "filters.paper.filter",
    "HarmWarning": "recordings.harm",
    "Trace": "filters.estimate",
    "compare": "comparison",
    "denoise": "frames",
    "from_bytes": "loading",
    "load": "loading",
    "smooth": "frames",
}
_MODULES = (
    "density",
    "equation",
    "mqtt",
    "noise",
    "plot",
    "recordings",
    "river",
    "sklearn",
    "spark",
)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES, *_MODULES})
