"""How an error counts, in every training: as a share of the noise, and at a price for harm.

The functions that take tensors use only their methods, so recording needs no torch.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from training.simulator import Stream

# An estimate of a positive signal counts as no less than this share of it.
LEAST_RATIO = 0.01
# Beyond this many noise variances a squared error counts as its logarithm. So one wild reading
# cannot drown a stream's loss, and the network picks a side where it might hedge.
KNEE = 500.0
#: The price, in noise variances, of one nat of doubt about which of two far sides is the true one.
WRONG_SIDE_PRICE, SIDE_TOLERANCE = 60.0, 0.03
#: Error beyond that of the readings themselves costs this much more, and great harm more again.
HARM_PRICE, GREAT_HARM_PRICE = 1.5, 0.4
#: So does a step's, beyond so many noise variances more than its reading's. In doubt we keep.
ERASING_PRICE, ERASING_MARGIN = 0.7, 9.0
# No stream is rewarded for an error under this share of its signal's own jitter, or of its noise if
# that is less. A rough signal may look just like slow noise.
ROUGHNESS_SHARE = 0.2
# With no noise, the unit of error is this share of the signal's squared moves.
CLEAN_SHARE = 1e-3
#: No error counts as more than this many scales.
GREATEST_ERROR = 1e4


@dataclass
class Level:
    """A stream's mean loss, when the network last went through it."""

    loss: float


class Stakes(NamedTuple):
    """A stream's noise variance, and in that unit its least loss that counts and its readings'."""

    unit: float
    floor: float
    raw: float


def stakes_of(stream: Stream, least_share: float) -> Stakes:
    """No stream is rewarded for leaving less than about `least_share` of its noise."""
    truth, present = stream.truth, ~np.isnan(stream.readings)
    level = truth**stream.power
    squares = (stream.readings - truth) ** 2 / level
    sound = squares[present & ~np.asarray(stream.faulty)]
    unit = float(sound.mean()) if len(sound) else 0.0
    if unit > 0.0:
        roughness = 0.3 * np.median(np.diff(truth, 3) ** 2 / level[3:])
        floor = least_share + min(ROUGHNESS_SHARE * roughness / unit, 1.0)
    else:
        unit, floor = CLEAN_SHARE * np.mean(np.diff(truth) ** 2) or 1.0, 1.0
    return Stakes(unit, floor, float(softened(squares[present] / unit).mean()))


def softened(squares, log1p=np.log1p):
    return KNEE * log1p(squares / KNEE)


def deviance_factor(excess, power, log1p=np.log1p, where=np.where):
    """Return the noise family's deviance over the squared relative error, which is `excess`."""
    small = abs(excess) < 0.01
    safe = where(small, 1.0, excess.clip(min=LEAST_RATIO - 1))
    exact = 2 * where(power == 1, safe - log1p(safe), log1p(safe) - safe / (1 + safe)) / safe**2
    return where(small, 1.0, exact)


def shares_of(losses: np.ndarray, present: np.ndarray, floor: float) -> np.ndarray:
    """Return how much each step counts, given the losses of some fair estimate.

    Missing readings count for less, or the error in long holes would be all that mattered.
    """
    if present.all():
        return np.ones(len(present))
    seen, unseen = (max(losses[part].mean(), floor) for part in (present, ~present))
    share = min(seen / unseen, 1.0) * min(0.5 * present.sum() / (~present).sum(), 1.0)
    return np.where(present, 1.0, share)


def stream_loss(deviance, level, floor, raw, parts: float):
    """Return a loss with the gradient of the log of a whole stream's deviance, from one part's.

    So every stream counts alike. The log of the part's alone would not care about rare errors.
    """
    whole = ((deviance + (parts - 1) * level) / parts + floor).log()
    harm = (whole - (raw + floor).log()).relu()
    return parts * (whole + HARM_PRICE * harm + GREAT_HARM_PRICE * harm**2)


def true_slopes(stream: Stream) -> np.ndarray:
    """Return the signal's slopes. A jump has none (the limiter of van Leer, 1977)."""
    times = np.arange(len(stream.truth)) if stream.times is None else stream.times
    moves = np.diff(stream.truth) / np.diff(times)
    before, after = np.r_[moves[0], moves], np.r_[moves, moves[-1]]
    size = np.minimum(0.5 * abs(before + after), 2 * np.minimum(abs(before), abs(after)))
    return np.sign(after) * size * (before * after > 0)
