"""Simulated streams as the smoother trains on them, and batches of those."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import streamfilter as sf
from streamfilter.filters.smoother.features import CELL, Evidence, evidence_of
from streamfilter.filters.smoother.passes import run_passes
from training.examples import deviance_factor
from training.simulator import Stream, simulate
from training.simulator.sensors import GAMMA, POISSON

# No stream is rewarded for leaving less than about this share of its noise.
LEAST_SHARE_LEFT = 0.002
# Where the noise is of a plain family, the filter is told so this often.
SHARE_TOLD = 0.2
# To make a stream costs several times as much as to train on it, so each is used several times.
# With many more uses, or without this jitter, the network knows each stream by its slow features.
USES, POOL_BATCHES, FIRST_BATCHES, SLOW_JITTER = 6, 300, 50, 0.2
LEVEL_GAIN = 0.4


class Shape(NamedTuple):
    """A batch has so many rows, each cut to this length from a stream of one of those."""

    rows: int
    length: int
    stream_lengths: tuple[int, ...]


#: The shapes of batches, and how common each is. Short recordings need their own.
SHAPES = {
    Shape(64, 12, (12,)): 0.008,
    Shape(64, 50, (50,)): 0.022,
    Shape(40, 250, (250,)): 0.06,
    Shape(25, 960, (960, 960, 1472, 1984, 1984, 3008, 5056)): 0.91,
}
SHORTEST_SIMULATED = 540


@dataclass
class Example:
    evidence: Evidence
    truth: np.ndarray
    power: int
    #: Of each squared error, so that the pilot has a mean loss of 1.
    weight: np.ndarray
    #: The least loss that counts, and the mean loss that the network has had of late.
    floor: float
    level: float = 0.7


class Batch(NamedTuple):
    evidence: Evidence
    truth: np.ndarray
    weight: np.ndarray
    examples: list[Example]


class Batches:
    """An endless supply, which is the same for the same seed."""

    def __init__(self, seed: int) -> None:
        self._seed, self._rng, self._made = seed, np.random.default_rng(seed), 0
        self._pools = {shape: deque(maxlen=POOL_BATCHES * shape.rows) for shape in SHAPES}
        self._credits = {shape: FIRST_BATCHES * shape.rows * shape.length for shape in SHAPES}

    def take(self) -> Batch:
        shape = list(SHAPES)[self._rng.choice(len(SHAPES), p=list(SHAPES.values()))]
        pool = self._refilled(shape)
        examples = [pool[index] for index in self._rng.integers(len(pool), size=shape.rows)]
        cuts = [self._cut(own, shape.length) for own in examples]
        *evidence, truth, weight = (np.stack(parts) for parts in zip(*cuts, strict=True))
        evidence = Evidence(*evidence)
        size = (shape.rows, 1, evidence.slow.shape[-1])
        evidence.slow[:] += self._rng.normal(0, SLOW_JITTER, size) * self._rng.random(
            (shape.rows, 1, 1)
        )
        return Batch(evidence, truth, weight, examples)

    def _cut(self, example: Example, length: int) -> list[np.ndarray]:
        cell = self._rng.integers((len(example.truth) - length) // CELL + 1)
        fields = (*example.evidence, example.truth, example.weight)
        parts = [field[cell * CELL :][:length] for field in fields]
        parts[Evidence._fields.index("slow")] = example.evidence.slow[cell:][: -(-length // CELL)]
        return parts

    def _refilled(self, shape: Shape) -> deque:
        self._credits[shape] += shape.rows * shape.length / USES
        while self._credits[shape] > 0:
            self._made += 1
            length = self._rng.choice(shape.stream_lengths)
            if made := example((self._seed, self._made), length):
                self._pools[shape].append(made)
                self._credits[shape] -= length
        return self._pools[shape]


def note_losses(batch: Batch, losses: np.ndarray) -> None:
    for own, loss in zip(batch.examples, losses, strict=True):
        own.level += LEVEL_GAIN * (loss - own.level)


def example(seed: tuple[int, ...], length: int) -> Example | None:
    """Return a stream and all that the network sees of it, or None if it shows no noise."""
    rng, stream = np.random.default_rng(seed), simulate(seed, max(length, SHORTEST_SIMULATED))
    readings, truth = stream.readings[-length:], stream.truth[-length:]
    times = np.full(length, np.nan) if stream.times is None else stream.times[-length:]
    present = ~np.isnan(readings)
    if len(np.unique(readings[present])) < 3:
        return None
    told = _told(stream, rng) if rng.random() < SHARE_TOLD else {}
    options = sf.Filter(**{"timescale": stream.timescale, **told}).options
    passes = run_passes(readings, times, options)
    evidence, weight = evidence_of(passes, times, options), truth ** -float(stream.power)
    error = passes.pilot - truth
    losses = weight * error**2
    if stream.power:
        losses *= deviance_factor(error / truth, stream.power)
    noise = 2 * np.nanmedian(weight * (readings - truth) ** 2)
    floor = LEAST_SHARE_LEFT * (noise or 1.0)
    seen = max(losses[present].mean(), floor)
    # Missing readings are a class apart, or the error in long holes would be all that counted.
    unseen = max(losses[~present].sum() / max((~present).sum(), 1), seen)
    small = {name: np.float16(getattr(evidence, name)) for name in ("fast", "offsets")}
    weight = weight / np.where(present, seen, unseen)
    return Example(evidence._replace(**small), truth, stream.power, weight, floor / seen)


def _told(stream: Stream, rng: np.random.Generator) -> dict:
    """Return the options of a user who knows the noise, if it is independent and of one family."""
    present = ~np.isnan(stream.readings)
    readings, truth = stream.readings[present], stream.truth[present]
    noise = (readings - truth) / truth ** (stream.power / 2)
    size = noise.std()
    if stream.timescale or size == 0 or abs(np.mean(noise[1:] * noise[:-1])) > 0.08 * size**2:
        return {}
    if rng.random() < 0.3:
        return {"timescale": 1}
    if stream.power == POISSON:
        return {"noise": sf.noise.Poisson()}
    if stream.power == GAMMA:
        return {"noise": sf.noise.Gamma(size**-2)}
    return {"noise": sf.noise.Gaussian(size)} if np.mean(noise**4) < 4 * size**4 else {}
