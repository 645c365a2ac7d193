"""A simulated stream as the smoother trains on it. It reads `Filter`'s live estimates."""

from dataclasses import dataclass, replace

import numpy as np

import streamfilter as sf
from streamfilter.filters.smoother.features import Evidence, evidence_of
from streamfilter.filters.smoother.leaps import shortened
from streamfilter.filters.smoother.limits import is_exact
from streamfilter.filters.smoother.passes import run_passes
from training import scoring
from training.scoring import Level, Stakes
from training.simulator import Stream, simulate
from training.simulator.users import told

LEAST_SHARE_LEFT = 0.002
#: The lengths of streams, and how common each is. Short recordings need their own.
LENGTHS = {50: 0.1, 250: 0.14, 960: 0.3, 1920: 0.28, 2880: 0.12, 4800: 0.06}
SHORTEST_SIMULATED = 540
# A stream whose scale is less has no noise at all.
LEAST_SCALE = 1e-12


@dataclass
class Example:
    evidence: Evidence
    #: The truth less the pilot, and the truth's slope for each usual step.
    target: np.ndarray
    slope: np.ndarray
    #: Of a squared error, to make it a share of the noise. How much each reading counts.
    weight: np.ndarray
    share: np.ndarray
    #: One over the truth, where the noise grows with it.
    per_truth: np.ndarray
    power: int
    stakes: Stakes
    level: Level

    def __len__(self) -> int:
        return len(self.target)


def example(seed: tuple[int, ...]) -> Example | None:
    rng = np.random.default_rng(seed)
    length = rng.choice(list(LENGTHS), p=list(LENGTHS.values()))
    stream = _last(simulate(seed, max(length, SHORTEST_SIMULATED)), length)
    if np.count_nonzero(~np.isnan(stream.readings)) < 3:
        return None
    return example_of(stream, sf.Filter(**{**stream.options, **told(stream, rng)}).options)


def example_of(stream: Stream, options: dict) -> Example | None:
    """Return None if the network would have no say."""
    truth, present = stream.truth, ~np.isnan(stream.readings)
    times = np.full(len(truth), np.nan) if stream.times is None else stream.times
    passes = run_passes(stream.readings, times, stream.sigma, options)
    if (exact := is_exact(passes)).all() or passes.scale.min() < LEAST_SCALE:
        return None
    seen, leaps = shortened(passes)
    evidence, stakes = (
        evidence_of(seen, times, options),
        scoring.stakes_of(stream, LEAST_SHARE_LEFT),
    )
    target = leaps.shorten(truth) - seen.pilot
    # Errors beside a shortened leap are measured in its scales, where the noise may be far more.
    weight = np.maximum(1 / truth**stream.power / stakes.unit, 1e-2 * leaps.is_near / seen.scale**2)
    losses = scoring.softened(weight * target**2)
    share = scoring.shares_of(losses, present, stakes.floor) * ~exact
    slope = scoring.true_slopes(replace(stream, times=np.cumsum(evidence.spacing)))
    per_truth = 1 / truth if stream.power else np.zeros_like(truth)
    evidence = evidence._replace(fast=np.float16(evidence.fast))
    level = Level(0.6 * float(np.mean(share * losses)))
    return Example(evidence, target, slope, weight, share, per_truth, stream.power, stakes, level)


def _last(stream: Stream, length: int) -> Stream:
    cut = {name: own[-length:] for name, own in vars(stream).items() if isinstance(own, np.ndarray)}
    return replace(stream, **cut)
