"""Notice readings that flicker between steps of a coarse scale.

Their differences are mostly zero, so there would seem to be next to no noise, and each flicker
would pass for a jump. Yet rounding to a step q is itself noise, of variance q²/12.
"""

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record

MEMORY = 50
# Flicker is undone at once about every other time. A clean signal that switches seldom is.
FLICKER_SHARE = 0.2
# The least move is forgotten over some hundreds of moves.
STEP_GROWTH = 1.01


class Quantisation(Record):
    #: About the least recent move, or zero before the first.
    step: float
    #: The recent share of moves that went straight back.
    undone: float
    moves: int


@compiled
def note_move(quantisation: Quantisation, newest: float, middle: float, oldest: float) -> None:
    if newest == middle:
        return
    move = abs(newest - middle)
    quantisation.step = min(move, STEP_GROWTH * quantisation.step) if quantisation.moves else move
    quantisation.moves = min(quantisation.moves + 1, MEMORY)
    quantisation.undone += ((newest == oldest) - quantisation.undone) / quantisation.moves


@compiled
def least_square(quantisation: Quantisation) -> float:
    """Return the least that a squared difference can be taken to be."""
    return quantisation.step**2 / 12.0 if quantisation.undone > FLICKER_SHARE else 0.0
