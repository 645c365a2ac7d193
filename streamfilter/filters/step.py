"""The record through which a reading goes into a filter and its estimate comes out."""

from streamfilter._jit.records import Record, Scratch


class Live(Record):
    """What `Filter` tells its delay, besides the estimate."""

    #: Unwrapped. The reading is NaN if it was rejected.
    reading: float
    value: float
    #: The time since the last reading, as far as the times are believed.
    wait: float
    log_variance: float
    #: The gate's advice: the chance of a fault, any rhythm, and the votes of like outliers.
    fault_chance: float
    regularity: float
    brief_votes: float
    longer_votes: float
    noiseless: bool
    #: Whether later readings can make the estimate no better.
    final: bool


class Step(Record):
    """The caller sets the first three fields (NaN for none). The next are those of `Estimate`."""

    reading: float
    time: float
    #: Zero also stands for none.
    sigma: Scratch[float]
    value: float
    std: float
    q: float
    log_derivative: float
    outlier: bool
    fallback: bool
    positive: bool
    nonnegative: bool
    rate: float
    rate_std: float
    live: Scratch[Live]
