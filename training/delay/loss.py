"""The delay has the same loss as the filter."""

from training.filter.loss import losses

__all__ = ["losses"]
