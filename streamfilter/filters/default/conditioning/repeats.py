"""Notice a sensor that is polled faster than it updates, so that a repeat is no new evidence.

Rounded readings also repeat, by chance, and each of those is evidence. But they move by their least
step more often than they repeat, and that tells the two apart.
"""

from typing import Annotated

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record

MEMORY = 100
FEWEST_RUNS = 4
# Repeats are copies if their share passes that of the least moves by this much.
MARGIN = 0.08
MOST_LEAST_MOVES = 0.7
# Readings that hop among a few exact values also repeat by chance. They return to one of the last
# few values more often, by this share, than they make a least move.
EARLIER_COUNT, HOPPING_MARGIN = 3, 0.25
#: A move under this many times the least is one step of the sensor's scale.
ONE_STEP = 1.5
# Values that are usually held for longer than this are a signal's levels, not copies.
LONGEST_USUAL_RUN, RUN_CLIP = 12.0, 64
# A run of more than this many usual ones, and this many readings more, is a sensor at rest.
REST_RUNS, REST_READINGS = 4.0, 8.0


class Repeats(Record):
    reading: float
    #: How many times it has come in a row. Zero before the first.
    run: int
    #: The latest value to have been repeated. One that recurs is a clamp or an error code.
    repeated: float
    #: Recent means over the runs: their length, and how many repeated or ended in a least move.
    usual_run: float
    repeat_share: float
    least_move_share: float
    #: The values of the runs before this one, and the share of runs that returned to one.
    earlier: Annotated[Floats, EARLIER_COUNT]
    return_share: float
    runs: int


@compiled
def is_copy(repeats: Repeats, reading: float, least_move: float) -> bool:
    """Take a reading, and tell whether it only repeats the last one."""
    if repeats.run > 0 and reading == repeats.reading:
        repeats.run += 1
        at_rest = repeats.run > REST_RUNS * repeats.usual_run + REST_READINGS
        return sends_copies(repeats) and not (at_rest or _is_resting_value(repeats))
    if repeats.run > 0:
        _end_run(
            repeats, least_move / ONE_STEP < abs(reading - repeats.reading) < least_move * ONE_STEP
        )
        _note_return(repeats, reading)
    repeats.reading, repeats.run = reading, 1
    return False


@compiled
def sends_copies(repeats: Repeats) -> bool:
    return (
        repeats.runs >= FEWEST_RUNS
        and repeats.least_move_share < min(repeats.repeat_share - MARGIN, MOST_LEAST_MOVES)
        and repeats.return_share < repeats.least_move_share + HOPPING_MARGIN
        and repeats.usual_run < LONGEST_USUAL_RUN
    )


@compiled
def _is_resting_value(repeats: Repeats) -> bool:
    # Among coarse readings, any value may recur.
    recurs = repeats.reading == repeats.repeated and repeats.least_move_share < MARGIN
    return recurs or repeats.reading == 0.0


@compiled
def _end_run(repeats: Repeats, is_least: bool) -> None:
    run = 1 if _is_resting_value(repeats) else min(repeats.run, RUN_CLIP)
    if repeats.run > 1:
        repeats.repeated = repeats.reading
    repeats.runs = min(repeats.runs + 1, MEMORY)
    gain = 1.0 / repeats.runs
    repeats.usual_run += gain * (run - repeats.usual_run)
    repeats.repeat_share += gain * ((run > 1) - repeats.repeat_share)
    repeats.least_move_share += gain * (is_least - repeats.least_move_share)


@compiled
def _note_return(repeats: Repeats, reading: float) -> None:
    earlier, returned = repeats.earlier, False
    for index in range(EARLIER_COUNT - 1, -1, -1):
        returned |= earlier[index] == reading
        earlier[index] = earlier[index - 1] if index > 0 else repeats.reading
    repeats.return_share += (returned - repeats.return_share) / repeats.runs
