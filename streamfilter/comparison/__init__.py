"""Measure our estimates against a reference, beside common filters at their best."""

from streamfilter.comparison.measuring import compare
from streamfilter.comparison.report import Comparison

__all__ = ["Comparison", "compare"]
