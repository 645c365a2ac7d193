"""The scale: the unit in which the network sees everything, so that the readings' own do not count.

It lies between the deviation of the white noise and the usual move from one reading to the next.
Correlated noise is far larger than the first, and a clean signal's noise far under the second.
"""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.elementary import log
from streamfilter._jit.records import Record, Scratch
from streamfilter.filters.default.kernel.filter import KernelFilter, noise_model
from streamfilter.filters.default.kernel.noise.model import GAUSSIAN, TINY, deviation

MEMORY = 300
GREATEST_MOVE = 1e6
# No slope is more than this many scales, so that a forecast can follow it for some tens of steps.
STEEPEST = 8.0
# With no sign of noise, the least step of the readings is this many scales.
CLEAN_STEP = 32.0


class Scale(Record):
    #: Zero until the readings have moved.
    size: float
    #: The usual move, or the size if that is more. Whether there is no sign of noise.
    move: Scratch[float]
    noiseless: bool
    #: The recent mean of ln(1 + move/deviation).
    log_move: float
    moves: int


@compiled
def update_scale(scale: Scale, kernel: KernelFilter, move: float, slope: float) -> None:
    """Take the move since the last reading or NaN, and the signal's slope."""
    white = white_deviation(kernel)
    if white > 0.0 and not math.isnan(move):
        scale.moves += 1
        log_move = log(1.0 + min(abs(move) / white, GREATEST_MOVE))
        scale.log_move += max(2.0 / (scale.moves + 1), 1.0 / MEMORY) * (log_move - scale.log_move)
    stretch, scale.noiseless = math.exp(0.5 * scale.log_move), white == 0.0
    if scale.noiseless:
        scale.size = kernel.learner.quantisation.step / CLEAN_STEP
    else:
        scale.size = max(white * stretch, abs(slope) / STEEPEST)
    scale.move = max(scale.size, white * stretch**2)


@compiled
def white_deviation(kernel: KernelFilter) -> float:
    """Return the deviation of the noise as the kernel filter knows it, or zero."""
    if kernel.estimator.count > 0:
        return deviation(noise_model(kernel), kernel.estimator.last)
    # The kernel filter waits for proof. Until then, a bend in every difference is sign enough.
    learner, differences = kernel.learner, kernel.learner.differences
    always_bent = learner.bends == differences.count == learner.taken - 3
    return (
        math.sqrt(max(differences.dispersions[GAUSSIAN], TINY))
        if always_bent and learner.bends
        else 0.0
    )
