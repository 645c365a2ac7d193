"""The outlier gate: which readings are wild, and for how long a run of them may be held out."""

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record
from streamfilter.filters.default.outliers.spikes import LONGEST_SPIKE

# A reading is wild beyond five deviations, of the noise or of the usual move if that is larger.
WILD = 25.0
# The mean divergence of a reading from its own signal.
NOISE_MOVE = 0.5
# No move counts for more than this many usual ones, so one reading in ten may be wild.
CLIP = 6.0
MEMORY = 200
MOVES_TO_JUDGE = 16


class Gate(Record):
    #: The recent mean of D(reading‖last estimate).
    usual_move: float
    moves: int
    wild_in_a_row: int


@compiled
def judge_move(gate: Gate, move: float) -> bool:
    """Take a reading's divergence from the last estimate, and tell whether it is wild."""
    usual = max(gate.usual_move, NOISE_MOVE)
    gate.moves = min(gate.moves + 1, MEMORY)
    gate.usual_move += (min(move, CLIP * usual) - gate.usual_move) / gate.moves
    return gate.moves > MOVES_TO_JUDGE and move > WILD * usual


@compiled
def holds(gate: Gate, wild: bool) -> bool:
    """Tell whether a reading is still within a short run of wild ones."""
    gate.wild_in_a_row = gate.wild_in_a_row + 1 if wild else 0
    return 0 < gate.wild_in_a_row <= LONGEST_SPIKE
