"""Notice readings that flicker between steps of a coarse scale.

Their differences are mostly zero, so the witnesses would find next to no noise, and each flicker
would pass for a jump. Yet rounding to a step q is itself noise, of variance q²/12.
"""

from streamfilter.compiled import compiled
from streamfilter.record import Record

MEMORY = 50
# Flicker is undone at once about every other time. A clean signal that switches seldom is.
FLICKER_SHARE = 0.2
# The least move is forgotten over some hundreds of moves.
STEP_GROWTH = 1.01


class Rounding(Record):
    #: About the least recent move.
    step: float
    #: The recent share of moves that went straight back.
    undone: float
    moves: int


@compiled
def note_move(rounding: Rounding, newest: float, middle: float, oldest: float) -> None:
    if newest == middle:
        return
    move = abs(newest - middle)
    rounding.step = min(move, STEP_GROWTH * rounding.step) if rounding.moves else move
    rounding.moves = min(rounding.moves + 1, MEMORY)
    rounding.undone += ((newest == oldest) - rounding.undone) / rounding.moves


@compiled
def least_square(rounding: Rounding) -> float:
    """Return the least that a witness's square can be taken to be."""
    return rounding.step**2 / 12.0 if rounding.undone > FLICKER_SHARE else 0.0
