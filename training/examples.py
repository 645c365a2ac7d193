"""A simulated stream as the weighting network trains on it: its inputs, and how errors count."""

from dataclasses import dataclass

import numpy as np

from streamfilter.filters.default.model.candidates import PREVIOUS, REACH
from training.recording import Recording, record
from training.simulator import Stream, simulate

# No stream is rewarded for leaving less than about this share of its noise.
LEAST_SHARE_LEFT = 0.004
# Nor for an error under this share of the signal's own jitter. A rough, clean signal may look just
# like slow noise, and the fear of touching it would keep the network from removing any.
ROUGHNESS_SHARE = 0.2
# An estimate of a positive signal counts as no less than this share of it.
LEAST_RATIO = 0.01
#: The columns of `Example.facts`. Distances are in scales.
FACTS = (
    "kernel_error",  # the kernel filter's estimate, less the truth
    "kernel_retreat",  # its last estimate, less this one
    "carry",  # the last scale, in this one
    "span",
    "free",  # 0 where the kernel filter overrules the network
    "weight",  # of a squared error, so that the best single estimate has a mean loss of 1
    "per_truth",  # one scale, as a share of the truth
    "power",
    "slope",
)


@dataclass
class Example:
    fast: np.ndarray
    slow: np.ndarray
    offsets: np.ndarray
    slopes: np.ndarray
    facts: np.ndarray
    #: The mean loss that the network had when it last went through, and the least that counts.
    level: float
    floor: float


def example(seed: tuple[int, ...], length: int) -> Example:
    stream = simulate(seed, length)
    steps = record(stream)
    truth, scale = stream.truth[steps.index], steps.scale
    per_truth = scale / truth if stream.power else np.zeros_like(scale)
    kernel_error = np.clip((steps.kernel - truth) / scale, -1e4, 1e4)
    weight, floor = _weights(stream, steps, kernel_error, per_truth)
    facts = {
        "kernel_error": kernel_error,
        "kernel_retreat": np.clip((np.roll(steps.kernel, 1) - steps.kernel) / scale, -REACH, REACH),
        "carry": np.minimum(np.roll(scale, 1) / scale, REACH),
        "span": steps.span,
        "free": 1 - steps.overruled,
        "weight": weight,
        "per_truth": np.minimum(per_truth, 1e4),
        "power": np.full(len(scale), stream.power),
        "slope": np.clip(_true_slopes(stream)[steps.index] * steps.unit / scale, -REACH, REACH),
    }
    steps.offsets[:, PREVIOUS] = 0.0  # It depends on the weights.
    inputs = (np.float16(array) for array in (steps.fast, steps.slow, steps.offsets, steps.slopes))
    return Example(*inputs, np.float32([facts[name] for name in FACTS]).T.copy(), 0.7, floor)


def deviance_factor(excess, power, log1p=np.log1p, where=np.where):
    """Return the noise family's deviance over the squared relative error, which is `excess`."""
    small = abs(excess) < 0.01
    safe = where(small, 1.0, excess.clip(min=LEAST_RATIO - 1))
    exact = 2 * where(power == 1, safe - log1p(safe), log1p(safe) - safe / (1 + safe)) / safe**2
    return where(small, 1.0, exact)


def _true_slopes(stream: Stream) -> np.ndarray:
    times = np.arange(len(stream.truth)) if stream.times is None else stream.times
    return np.gradient(stream.truth) / np.gradient(times)


def _roughness(stream: Stream) -> float:
    """Return about the variance of what is new in the signal at each step."""
    level = stream.truth[3:] ** stream.power
    return float(0.3 * np.median(np.diff(stream.truth, 3) ** 2 / level))


def _weights(
    stream: Stream, steps: Recording, kernel_error: np.ndarray, per_truth: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return each step's weight, and the floor of the loss. Missing readings are a class apart."""
    truth, readings = stream.truth[steps.index], stream.readings[steps.index]
    weight = steps.scale**2 / truth**stream.power * (1 - steps.overruled)
    errors = np.delete(steps.offsets, PREVIOUS, axis=1) + np.float32(kernel_error[:, None])
    losses = errors**2
    if stream.power:
        losses *= deviance_factor(errors * np.float32(per_truth[:, None]), stream.power)
    present = ~np.isnan(readings)
    if present.sum() < 2:
        return 0 * weight, 1.0
    floor = LEAST_SHARE_LEFT * 2 * np.nanmedian((readings - truth) ** 2 / truth**stream.power)
    floor = floor or LEAST_SHARE_LEFT * (np.mean(np.diff(truth) ** 2) or 1.0)
    floor += ROUGHNESS_SHARE * _roughness(stream)
    best = max((weight[present] @ losses[present]).min() / present.sum(), floor)
    unseen = (weight[~present] @ losses[~present]).min() / max((~present).sum(), 1)
    return np.minimum(weight / np.where(present, best, max(unseen, best)), 1e6), floor / best
