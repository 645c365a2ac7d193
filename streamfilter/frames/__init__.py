"""One call for a whole recording: `denoise` and `smooth` take a list, an array or a table."""

from streamfilter.frames.calls import denoise, smooth
from streamfilter.frames.request import smoothing_recipe
from streamfilter.frames.shapes import estimate_all

__all__ = ["denoise", "estimate_all", "smooth", "smoothing_recipe"]
