"""NaN as None, for JSON, which has no NaN, and for tuples that must compare equal."""

import math


def none_if_nan(number: float) -> float | None:
    """Return `number`, or None in place of NaN."""
    return None if math.isnan(number) else number
