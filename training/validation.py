"""Score weights by running the product itself, on streams that no training has seen.

Some come from the simulator, with seeds of their own. The rest are the benchmarks', which share no
code with it. Lower is better in every score.
"""

from functools import partial

import numpy as np

from benchmarks import events
from benchmarks.sensors import sensor_cases
from benchmarks.signals import cases
from streamfilter.filters.networks.weights import Weights
from training import scoring
from training.simulator import Stream, simulate
from training.subjects import Subject

LENGTH, WARM_UP, SEEDS = 2500, 100, (10, 11, 12)
# A training's seeds have three numbers, so none is one of these.
_OWN_SEED = 2**40
LEVEL, LEAST_SHARE_LEFT = 0.9, 0.004
#: A score may rise by so much, which is about the difference between two like trainings.
TOLERANCES = {
    "simulated": 0.01,
    "simulated harmed": 0.01,
    "coverage miss": 0.02,
    "devices": 0.03,
    "worst device": 0.15,
    "textbook": 0.02,
    "event harm": 0.01,
}


def compare(subject: Subject, new: Weights, streams: int) -> tuple[dict[str, float], list[str]]:
    """Print the scores beside the shipped weights'. Return them, and name the worse ones."""
    old_scores, scores = (
        scores_of(subject, weights, streams) for weights in (subject.weights(), new)
    )
    print(f"{'':20}{'shipped':>9}{'new':>9}")
    for name, score in scores.items():
        print(f"{name:20}{old_scores[name]:9.3f}{score:9.3f}")
    return scores, [
        name for name in scores if not scores[name] <= old_scores[name] + TOLERANCES[name]
    ]


def scores_of(subject: Subject, weights: Weights, streams: int) -> dict[str, float]:
    """Errors are logarithms of the share of the readings' own, and means of those."""
    with subject.running(weights):
        simulated = [_on_stream(subject, simulate((_OWN_SEED, n), LENGTH)) for n in range(streams)]
        devices, textbook = (_on_cases(subject, make) for make in (sensor_cases, cases))
        harm = partial(events.harm, subject.denoise, seeds=SEEDS)
        harms = [harm(name, noise) for name in events.SIGNALS for noise in events.NOISES]
    errors, covered = np.array(simulated).T
    scores = {
        "simulated": errors.mean(),
        "simulated harmed": np.mean(errors > np.log(1.5)),
        "coverage miss": abs(np.nanmean(covered) - LEVEL),
        "devices": devices.mean(),
        "worst device": devices.max(),
        "textbook": textbook.mean(),
        "event harm": np.mean(harms),
    }
    return {name: round(float(score), 4) for name, score in scores.items()}


def _on_stream(subject: Subject, stream: Stream) -> tuple[float, float]:
    """Return the error, and the share of a noisy stream's truth that the interval covers."""
    value, lower, upper = subject.denoise(
        stream.readings, stream.times, interval=LEVEL, sigma=stream.sigma, **stream.options
    )
    stakes, truth = scoring.stakes_of(stream, LEAST_SHARE_LEFT), stream.truth
    scored = ~np.isnan(stream.readings) & (np.arange(LENGTH) >= WARM_UP)
    ours, raw = (
        np.mean(((own - truth) ** 2 / truth**stream.power)[scored]) / stakes.unit + stakes.floor
        for own in (value, stream.readings)
    )
    is_noisy = np.mean(stream.readings[scored] != truth[scored]) > 0.5
    covered = np.mean(((lower <= truth) & (truth <= upper))[scored]) if is_noisy else np.nan
    return float(np.clip(np.log(ours / raw), -6, 3)), covered


def _on_cases(subject: Subject, make) -> np.ndarray:
    """Return each case's error, as a mean over the seeds."""
    errors = [
        [
            np.mean((subject.denoise(case.readings) - case.truth)[WARM_UP:] ** 2)
            / np.mean((case.readings - case.truth)[WARM_UP:] ** 2)
            for case in make(seed).values()
        ]
        for seed in SEEDS
    ]
    return np.log(errors).mean(0)
