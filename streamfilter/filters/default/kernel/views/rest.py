"""Rest each view that adds nothing to the blend, since the sweeps are slow.

All wake when the signal becomes harder to forecast, as it does when it starts to repeat, and now
and then in any case.
"""

from typing import Annotated

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.candidates import VIEW_COUNT

REVIEW_EVERY = 64
# The views first need rows to search. Later they need only time to show their worth.
FIRST_REST, SHORTEST_WAKE, LONGEST_REST = 2048, 768, 16384
# A view may rest if the error would rise by less than this share without it.
LEAST_WORTH = 0.01
# The views wake when the forecasts miss by this many times their mean over some reviews.
RISE, MISS_REVIEWS = 1.3, 16


class Rest(Record):
    allowed: bool
    #: 1 for each view that rests.
    resting: Annotated[Floats, VIEW_COUNT]
    resting_count: int
    #: Steps since the views last woke.
    steps: int
    usual_miss: float


@compiled
def is_due(rest: Rest) -> bool:
    """Count a step, and tell whether it is time for a review."""
    rest.steps += 1
    return rest.allowed and rest.steps % REVIEW_EVERY == 0


@compiled
def must_wake(rest: Rest, miss: float) -> bool:
    """Take the forecasts' recent squared miss, in units that do not change with the noise level."""
    has_risen = miss > RISE * rest.usual_miss
    rest.usual_miss += (miss - rest.usual_miss) / MISS_REVIEWS
    rest.usual_miss = miss if rest.resting_count == 0 else min(rest.usual_miss, RISE * miss)
    return rest.resting_count > 0 and (has_risen or rest.steps >= LONGEST_REST)


@compiled
def may_rest(rest: Rest, estimates: int) -> bool:
    return (
        estimates >= FIRST_REST and rest.steps >= SHORTEST_WAKE and rest.resting_count < VIEW_COUNT
    )
