"""The record through which a reading goes into a filter and its estimate comes out."""

from streamfilter._jit.records import Record


class Step(Record):
    """The caller sets the first two fields (NaN for none). The rest are those of `Estimate`."""

    reading: float
    time: float
    value: float
    std: float
    q: float
    log_derivative: float
    outlier: bool
    fallback: bool
    positive: bool
    nonnegative: bool
    rate: float
