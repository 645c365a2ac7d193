"""Signals that are brief or quick, and real all the same. Each rests on zero, or swings about it.

A lone reading at no regular time is never among them, since that is noise.
"""

import numpy as np

from training.simulator.draws import Draws, Floats, lagged

#: An event that holds for so many readings is signal, whenever it comes.
SHORTEST_SPELL = 3


def shaped_events(draws: Draws, length: int) -> Floats:
    """Peaks, ring-downs or decays, at random times or on a beat."""
    shape = draws.pick({_peak: 4, _ring_down: 4, _decay: 1.5, _complex: 1.5})(draws)
    extent = np.count_nonzero(np.abs(shape) > 0.1 * np.abs(shape).max())
    starts = _starts(draws, length, extent + draws.size(6, 500), draws.chance(0.35))
    heights = np.zeros(length)
    heights[starts] = draws.lognormal(0, draws.chance(0.7) * draws.size(0.05, 0.7), len(starts))
    return np.convolve(heights, shape / np.abs(shape).max())[:length]


def _peak(draws: Draws) -> Floats:
    width = draws.size(0.9, 5)
    distance = np.arange(-5 * width - draws.random(), 5 * width) / width
    shape = np.exp(-0.5 * distance**2) if draws.chance(0.7) else 1 / (1 + distance**2)
    return lagged(np.pad(shape, (0, 40)), draws.size(0.5, 6)) if draws.chance(0.25) else shape


def _ring_down(draws: Draws) -> Floats:
    period = draws.size(2.6, 25)
    memory = draws.size(max(4, 0.7 * period), 70)
    steps = np.arange(7 * memory)
    return np.exp(-steps / memory) * np.sin(2 * np.pi * (steps + draws.random()) / period)


def _decay(draws: Draws) -> Floats:
    memory = draws.size(2.5, 20)
    return np.exp(-np.arange(8 * memory) / memory)


def _complex(draws: Draws) -> Floats:
    """A sharp wave among smaller ones, as in a heartbeat."""
    width, steps = draws.size(0.8, 3), np.arange(80)
    waves = [(25, width, 1.0), (25 + 2.5 * width, width, -draws.uniform(0, 0.9))]
    waves += [(draws.uniform(8, 60), width * draws.size(1, 4), draws.normal(0.1, 0.15))] * 2
    return sum(height * np.exp(-0.5 * ((steps - at) / wide) ** 2) for at, wide, height in waves)


def spells(draws: Draws, length: int) -> Floats:
    """A kettle or a shower: it is on for a few readings, steady or ragged, and then off."""
    shortest = SHORTEST_SPELL + draws.pick({0: 5, 1: 2, draws.integers(2, 8): 2})
    longest = shortest + draws.pick({0: 4, draws.integers(1, 8): 5})
    spread, values = draws.chance(0.5) * draws.size(0.03, 0.7), np.zeros(length)
    for start in _starts(draws, length, longest + draws.size(8, 400), regular=False):
        values[start : start + draws.integers(shortest, longest + 1)] = draws.lognormal(0, spread)
    ragged = draws.size(2, 400) if draws.chance(0.45) else np.inf
    return values if ragged == np.inf else values * draws.gamma(ragged, 1 / ragged, length)


def bursts(draws: Draws, length: int) -> Floats:
    """Rain, traffic or a tap in use: a spell in which each reading may have any size."""
    shortest, values = SHORTEST_SPELL + draws.integers(6), np.zeros(length)
    longest = shortest + draws.pick({0: 1, draws.integers(1, 12): 2})
    for start in _starts(draws, length, longest + draws.size(15, 400), regular=False):
        values[start : start + draws.integers(shortest, longest + 1)] = 1.0
    least = draws.size(0.08, 0.6)
    sizes = draws.uniform(0, 1.5, length) if draws.chance(0.5) else draws.gamma(1.5, 0.4, length)
    return values * (least + sizes)


def pulse_train(draws: Draws, length: int) -> Floats:
    """Pulses of a reading or two. Only their beat tells them from spikes."""
    starts, values = _starts(draws, length, draws.size(4, 200), regular=True), np.zeros(length + 1)
    heights = draws.lognormal(0, draws.chance(0.4) * draws.size(0.02, 0.3), len(starts))
    values[starts + 1] = draws.pick({0.0: 6, 1.0: 2, draws.random(): 2}) * heights
    values[starts] = heights
    return values[:length]


def _starts(draws: Draws, length: int, wait: float, regular: bool) -> np.ndarray:
    count = int(2 * length / wait) + 8
    if regular:
        jitter = draws.chance(0.45) * draws.size(0.005, 0.1)
        waits = (round(wait) if draws.chance(0.7) else wait) * draws.normal(1, jitter, count)
    else:
        waits = draws.exponential(wait, count)
    waits[0] *= draws.random()
    starts = np.cumsum(waits).astype(int)
    return starts[starts < length]


def relay(draws: Draws, length: int) -> Floats:
    """It switches at random, and may stay for as little as one reading."""
    on = draws.size(2.5, 30)
    off = np.clip(on * draws.size(0.4, 2.5), 2.5, None)
    return 1.0 * draws.spells(length, on / (on + off), on)


def duty_cycle(draws: Draws, length: int) -> Floats:
    period = draws.size(4, 60)
    period = round(period) if draws.chance(0.6) else period
    sway = draws.chance(0.6) * draws.size(0.05, 0.35) * draws.smooth(length, draws.size(50, 600))
    duty = np.clip(draws.uniform(0.15, 0.85) + sway, 0.03, 0.97)
    return 1.0 * (np.arange(length) % period < duty * period)


def work_and_rest(draws: Draws, length: int) -> Floats:
    """Spells of work, of about one length, each followed by a rest that may be a single reading."""
    work, spread = draws.size(4, 60), draws.chance(0.8) * draws.uniform(0.05, 0.55)
    count = int(3 * length / work) + 5
    works = np.maximum(np.rint(work * (1 + spread * draws.uniform(-1, 1, count))), 3)
    rests = draws.integers(1, draws.pick({2: 4, 3: 1, 4: 3, 7: 1}), count)
    stays = np.column_stack([works, rests]).astype(int).ravel()
    return np.repeat(np.tile([1.0, 0.0], count), stays)[:length]


def tones(draws: Draws, length: int) -> Floats:
    """A few tones, which may glide, swell, and start or stop."""
    values, steps = np.zeros(length), np.arange(length)
    for _ in range(draws.pick({1: 5, 2: 3, 3: 2})):
        rate = 1 / (draws.size(2.3, 20) if draws.chance(0.85) else draws.integers(3, 9))
        glides = {
            "steady": np.ones(length),
            "wandering": np.exp(
                draws.size(0.01, 0.3) * draws.smooth(length, draws.size(200, 2000))
            ),
            "chirp": np.abs(np.linspace(*draws.uniform(-0.2, 1.5, 2), length)),
        }
        glide = glides[draws.pick({"steady": 6, "wandering": 1.5, "chirp": 2.5})]
        phase = np.cumsum(np.minimum(rate * glide, 0.45)) + draws.random()
        values += draws.size(0.3, 1) * np.sin(2 * np.pi * phase)
    if draws.chance(0.2):
        values *= np.exp(draws.size(0.05, 0.4) * draws.smooth(length, draws.size(100, 800)))
    if draws.chance(0.3):
        late = steps > draws.uniform(0.1, 0.7) * length
        values *= late if draws.chance(0.5) else draws.epochs(length, draws.size(60, 900)) % 2
    return values


BRIEF_KINDS = {
    shaped_events: 27,
    spells: 17,
    bursts: 14,
    pulse_train: 14,
    relay: 12,
    duty_cycle: 8,
    work_and_rest: 17,
    tones: 30,
}
