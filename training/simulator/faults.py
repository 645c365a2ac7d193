"""What goes wrong between a sensor and its log. Sizes are in deviations of the noise."""

import numpy as np

from training.simulator.draws import Draws, Floats, lagged


def rounded(draws: Draws, readings: Floats) -> Floats:
    step = draws.size(0.2, 8)
    origin = step * draws.random()
    return step * np.round((readings - origin) / step) + origin


def spiked(draws: Draws, readings: Floats) -> Floats:
    """Lone spikes or short runs: on both sides, on one side, or an error code."""
    length, sign = len(readings), draws.sign()
    stay = draws.pick({1.0: 5, draws.size(1.05, 2.5): 4})
    wild = draws.spells(length, draws.size(0.002, 0.15), stay)
    if draws.chance(0.33):  # Runs whose lengths are all about as likely.
        wild = np.zeros(length, bool)
        longest = draws.integers(2, 6)
        for start in np.flatnonzero(draws.random(length) < draws.size(0.002, 0.04)):
            wild[start : start + draws.integers(1, longest + 1)] = True
    if draws.chance(0.12):  # So rare that the first may be the only one.
        wild = draws.random(length) < draws.size(0.0005, 0.003)
    elif draws.chance(0.2):
        wild &= phases(draws, length) > 0.5
    size = draws.size(3, 50) if draws.chance(0.75) else draws.size(50, 1e5)
    # A run has one size throughout, or a new one at each reading.
    run = np.cumsum(~wild) if draws.chance(0.35) else np.arange(length)
    forms = {
        "both sides": readings + size * draws.standard_normal(length + 1)[run],
        "one size": readings + size * draws.choice([-1, 1], length + 1)[run],
        "one side": readings + sign * size * draws.uniform(draws.random(), 1, length + 1)[run],
        "tail": readings + sign * size * draws.exponential(0.6, length + 1)[run],
        "code": np.full(length, sign * ((sign * readings).max() + size)),
    }
    form = draws.pick({"both sides": 3, "one size": 1, "one side": 3, "tail": 1, "code": 2.5})
    if form == "code":  # Now and then the sensor is out for longer, or is upset by a jump.
        upset = np.abs(np.diff(readings, prepend=readings[0])) > draws.size(7, 30)
        wild = wild | (np.roll(upset, draws.integers(1, 5)) & (draws.random(length) < 0.3))
        wild = wild | draws.spells(length, draws.chance(0.5) * 0.004 + 1e-6, draws.size(3, 6))
    return np.where(wild, forms[form], readings)


def stuck(draws: Draws, readings: Floats) -> Floats:
    """A few times, one wild number is sent over and over. A real event's readings would scatter."""
    readings = readings.copy()
    for start in draws.integers(len(readings), size=draws.integers(1, 7)):
        wrong = readings[start] + draws.sign() * draws.size(15, 1000)
        readings[start : start + draws.integers(1, 6)] = wrong
    return readings


def phases(draws: Draws, length: int) -> Floats:
    """Return how bad each moment is, from 0 to 1. Trouble may begin late, or come and go."""
    if draws.chance(0.4):
        return 1.0 * (np.arange(length) > draws.uniform(0.1, 0.7) * length)
    return 1 / (1 + np.exp(-2 * draws.smooth(length, draws.size(50, 800))))


def with_codes(draws: Draws, readings: Floats) -> Floats:
    """One error code, far outside all that the sensor really reads."""
    wild = draws.spells(len(readings), draws.size(0.002, 0.04), draws.size(1, 3))
    sign, reach = draws.sign(), np.ptp(readings) * draws.size(3, 1000)
    return np.where(wild, sign * ((sign * readings).max() + reach), readings)


def interference(draws: Draws, length: int, level: float) -> Floats:
    """Return false counts, which come mostly in single readings."""
    wild = draws.spells(length, draws.size(0.005, 0.08), draws.size(1, 1.8))
    extra = np.sqrt(level) * draws.size(8, 100) * draws.uniform(0.4, 1, length)
    return np.round(extra) * (wild & (phases(draws, length) > 0.4))


def echoed(draws: Draws, readings: Floats) -> Floats:
    """False echoes, in long runs. They lie to one side, and scatter more than true readings do."""
    length, sign, size = len(readings), draws.sign(), draws.size(6, 100)
    wild = draws.spells(length, draws.uniform(0.08, 0.6), draws.size(1.5, 12))
    if draws.chance(0.3):  # Some hours are worse than others.
        wild &= draws.smooth(length, draws.size(50, 500)) > draws.uniform(-1, 0.3)
    scatter = draws.size(max(0.05, 2.5 / size), 0.6) * draws.standard_normal(length)
    base = readings if draws.chance(0.6) else sign * (sign * lagged(readings, 20)).max()
    return np.where(wild, base + sign * size * np.abs(1 + scatter), readings)


def polled(draws: Draws, length: int, pace: float) -> np.ndarray:
    """Return, for each poll of a sensor that updates less often, the step that it reports."""
    every = draws.size(1.2, min(pace, 8))
    if draws.chance(0.6):
        updates = np.arange(length) // (round(every + 0.5) if draws.chance(0.5) else every)
    else:
        updates = draws.epochs(length, every)
    return np.searchsorted(updates, updates)


def with_holes(draws: Draws, readings: Floats) -> Floats:
    length = len(readings)
    if draws.chance(0.4):
        missing = draws.random(length) < draws.size(0.01, 0.4)
    else:
        missing = draws.spells(length, draws.size(0.02, 0.2), draws.size(2, 40))
        if draws.chance(0.15):
            missing |= draws.spells(length, 0.25, draws.size(40, 400))
    return np.where(missing, np.nan, readings)


def uneven_times(draws: Draws, length: int) -> Floats:
    """Return times whose usual wait is about 1."""
    form = draws.pick({"random": 4, "absent rows": 3, "jitter": 1.5, "gaps": 1.5, "bursts": 2})
    if form == "random":
        waits = draws.exponential(size=length)
    elif form == "absent rows":
        kept = draws.uniform(0.4, 0.95)
        waits = kept * draws.geometric(kept, length)
    elif form == "jitter":
        waits = draws.gamma(regularity := draws.size(2, 100), 1 / regularity, length)
    elif form == "bursts":  # A tracker that often loses sight of its target.
        lost = draws.random(length) < draws.size(0.02, 0.2)
        waits = 1 + lost * draws.exponential(draws.size(4, 60), length)
        waits /= max(waits.mean() / 3, 1)
    else:
        waits = 1 + (draws.random(length) < draws.size(0.002, 0.01)) * draws.exponential(
            draws.size(5, 100), length
        )
    return np.cumsum(waits)
