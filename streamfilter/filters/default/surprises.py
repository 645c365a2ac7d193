"""Surprises: what happens when a reading is too far from an estimate for noise to explain."""

from streamfilter.compiled import compiled, vectorised
from streamfilter.filters.default.candidates import CANDIDATE_COUNT, Candidate, Candidates
from streamfilter.filters.default.law import Law, divergence
from streamfilter.record import Record

#: A value is far from the reading beyond this divergence: seven deviations of Gaussian noise.
FAR = 25.0

# A reading is wild beyond five deviations, of the noise or of the usual move if that is larger.
WILD = 12.5
MOVE_MEMORY = 200
MOVES_TO_JUDGE = 16
#: With outliers="reject", a change that outlasts this many wild readings is followed.
LONGEST_HOLD = 3


class Gate(Record):
    #: The recent mean of D(reading‖last estimate), which noise alone makes about a half.
    usual_move: float
    moves: int
    wild_in_a_row: int


@vectorised
def measure(candidates: Candidates, law: Law, reading: float) -> None:
    for index in range(CANDIDATE_COUNT):
        candidates.divergences[index] = divergence(law, reading, candidates.values[index])


@vectorised
def replace_far(candidates: Candidates, stand_in: Candidate) -> None:
    for index in range(CANDIDATE_COUNT):
        if candidates.divergences[index] > FAR:
            candidates.values[index] = stand_in.value
            candidates.slopes[index] = stand_in.slope
            candidates.q_excess[index] = 0.0


@compiled
def is_wild(gate: Gate, move: float) -> bool:
    return gate.moves >= MOVES_TO_JUDGE and move > _limit(gate)


@compiled
def note_move(gate: Gate, move: float) -> None:
    gate.moves = min(gate.moves + 1, MOVE_MEMORY)
    gate.usual_move += (min(move, _limit(gate)) - gate.usual_move) / gate.moves


@compiled
def holds(gate: Gate, wild: bool) -> bool:
    """Tell whether a reading is still within a short run of wild ones."""
    gate.wild_in_a_row = gate.wild_in_a_row + 1 if wild else 0
    return 0 < gate.wild_in_a_row <= LONGEST_HOLD


@compiled
def _limit(gate: Gate) -> float:
    return WILD * max(1.0, 2.0 * gate.usual_move)
