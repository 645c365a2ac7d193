"""The estimates from which the network mixes a target. It never makes one of its own."""

from typing import NamedTuple

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter.filters.smoother.matching import Matches, View, match
from streamfilter.filters.smoother.passes import Passes
from streamfilter.filters.smoother.windows import box, convolved, low_pass, running_ranks

CANDIDATE_NAMES = (
    *("reading", "forward", "backward"),
    *("short_median", "median", "long_median", "low_quantile", "high_quantile"),
    *("box", "quickest", "quick", "slow", "slowest"),
    *("short_match", "middle_match", "long_match"),
)
CANDIDATE_COUNT = len(CANDIDATE_NAMES)
#: Where some of them lie: the slowest low-pass filter, and the means of longer matches.
SLOWEST, MATCHED = (
    CANDIDATE_NAMES.index("slowest"),
    slice(CANDIDATE_NAMES.index("middle_match"), None),
)

SHORT_VIEW = View(patch=5, hop=2, bandwidth=1.5)
MIDDLE_VIEW = View(patch=25, hop=6, bandwidth=1.2)
LONG_VIEW = View(patch=165, hop=40, bandwidth=1.0)
# The long view compares shapes, less their mean over this many readings, so a baseline may wander.
_BASELINE_WIDTH = 255
# Each low-pass filter's period: so many readings, or so many timescales if that is longer.
_LOW_PASSES = ((5, 1.4), (10, 1.8), (20, 2.5), (40, 4.0))
# False echoes may be most of the readings, but they all lie to one side of one of the outer ranks.
_RANKS = {3: (1,), 9: (4,), 31: (15, 3, 27)}
# A reading that a pass calls an outlier is left out of the means if it is this many scales away.
_WILD = 6.0
_LEAST_MATCH_DEVIATION = 0.2


class Candidates(NamedTuple):
    #: A row for each.
    values: Floats
    #: The readings, with the pilot in place of spikes.
    tame: Floats
    matches: tuple[Matches, ...]


def candidates_of(passes: Passes, window: int, timescale: float | None) -> Candidates:
    readings, pilot = passes.readings, passes.pilot
    flagged = passes.forward.outlier | passes.backward.outlier
    tame = np.where(flagged & (np.abs(readings - pilot) > _WILD * passes.scale), pilot, readings)
    span = max(timescale or 2.0, 2.0)
    filters = [box(span), *(low_pass(max(least, span * factor)) for least, factor in _LOW_PASSES)]
    matches = _matches(passes, tame, window)
    rows = [  # In the order of their names.
        readings,
        passes.forward.value,
        passes.backward.value,
        *(running_ranks(readings, width, ranks) for width, ranks in _RANKS.items()),
        *(convolved(tame, taps) for taps in filters),
        *(own.mean for own in matches),
    ]
    return Candidates(np.vstack(rows), tame, matches)


def _matches(passes: Passes, tame: Floats, window: int) -> tuple[Matches, ...]:
    pilot, std = passes.pilot, np.hypot(passes.std, _LEAST_MATCH_DEVIATION * passes.scale)
    half = box(_BASELINE_WIDTH / 2)
    baseline = convolved(pilot, np.convolve(half, half))
    shapes = match(LONG_VIEW, pilot - baseline, std, tame - baseline, window)
    return (
        match(SHORT_VIEW, pilot, std, pilot, window // 2),
        match(MIDDLE_VIEW, pilot, std, tame, window),
        shapes._replace(mean=shapes.mean + baseline),
    )
