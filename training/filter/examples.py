"""A simulated stream as the weighting network trains on it: its inputs, and how errors count."""

from dataclasses import dataclass

import numpy as np

from streamfilter._jit.arrays import Records
from streamfilter.filters.default.model.candidates import KERNEL, REACH
from training import scoring
from training.filter.recording import Recording, record
from training.scoring import GREATEST_ERROR, Level, Stakes
from training.simulator import Stream, simulate

LEAST_SHARE_LEFT = 0.004
#: The lengths of streams, and how common each is. Short ones give the start its due.
LENGTHS = {290: 0.15, 540: 0.15, 2080: 0.33, 3620: 0.28, 6180: 0.09}
# So many steps at the start count for more, since many recordings are short. That is only where
# some candidate leaves under this share of the noise, or the network would begin too warily.
START, START_SHARE, MUCH_REMOVED = 128, 3.0, 0.5
#: The network goes through a stream so many steps at a time.
CHUNK = 256
#: What is known of each step, besides its features. Distances are in scales.
FACTS = np.dtype(
    [
        (name, np.float32)
        for name in (
            "retreat",  # the last truth, less this one
            "carry",  # the last scale, in this one
            "span",
            "reach",
            "lowest",  # the least that the last estimate may be carried to, less the truth
            "overruled",
            "tethered",  # whether the last estimate must stay near another candidate
            "weight",  # of a squared error, to make it a share of the noise
            "share",  # how much the step counts
            "per_truth",  # one scale, as a share of the truth
            "slope",
        )
    ]
)


@dataclass
class Example:
    fast: np.ndarray
    slow: np.ndarray
    #: Each candidate less the truth, in scales.
    errors: np.ndarray
    slopes: np.ndarray
    facts: Records
    power: int
    stakes: Stakes
    level: Level

    def __len__(self) -> int:
        return len(self.facts)


def example(seed: tuple[int, ...]) -> Example | None:
    length = np.random.default_rng(seed).choice(list(LENGTHS), p=list(LENGTHS.values()))
    stream = simulate(seed, length)
    steps = record(stream)
    present = ~np.isnan(stream.readings[steps.notes["index"]])
    return example_of(stream, steps) if len(present) >= CHUNK and present.sum() > 2 else None


def example_of(stream: Stream, steps: Recording) -> Example:
    notes, stakes = steps.notes, scoring.stakes_of(stream, LEAST_SHARE_LEFT)
    truth, scale = stream.truth[notes["index"]], notes["scale"]
    errors = _in_scales(steps.values.T - truth, scale).T
    facts = np.zeros(len(notes), FACTS)
    facts["retreat"] = _in_scales(np.roll(truth, 1) - truth, scale)
    facts["carry"] = _in_scales(np.roll(scale, 1), scale)
    facts["span"], facts["overruled"] = notes["span"], notes["overruled"]
    facts["tethered"] = notes["tethered"]
    facts["reach"], facts["lowest"] = (
        notes["reach"] / scale,
        _in_scales(notes["lowest"] - truth, scale),
    )
    facts["weight"] = np.minimum(scale**2 / truth**stream.power / stakes.unit, 1e12)
    facts["per_truth"] = _in_scales(scale, truth) if stream.power else 0.0
    slopes = scoring.true_slopes(stream)[notes["index"]] * notes["unit"]
    facts["slope"] = np.clip(slopes / scale, -REACH, REACH)
    losses = scoring.softened(facts["weight"][:, None] * np.float32(errors[:, KERNEL:]) ** 2)
    present = ~np.isnan(stream.readings[notes["index"]])
    best = losses[:, losses[present].mean(0).argmin()]
    facts["share"] = scoring.shares_of(best, present, stakes.floor)
    facts["share"][:START] *= START_SHARE if best[present].mean() < MUCH_REMOVED else 1.0
    # With no record to go by we keep, so to follow a sensor's first fault is no mistake.
    faulty = np.broadcast_to(stream.faulty, stream.truth.shape)[notes["index"]]
    facts["share"] *= ~(notes["unprecedented"] & faulty)
    # Nor can the network help it if a true reading is kept from it.
    facts["share"] *= ~(notes["rejected"] & ~faulty)
    stakes = stakes._replace(raw=stakes.raw * facts["share"].mean())
    inputs = (np.float16(array) for array in (steps.fast, steps.slow, errors, steps.slopes))
    level = Level(0.7 * float(np.mean(facts["share"] * best)))
    return Example(*inputs, facts, stream.power, stakes, level)


def _in_scales(distances: np.ndarray, scale: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.clip(distances / scale, -GREATEST_ERROR, GREATEST_ERROR)
