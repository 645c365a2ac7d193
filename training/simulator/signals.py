"""What sensors measure. Each signal has a size of about 1."""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.signal import lfilter

from training.simulator.draws import WARM_UP, Draws, Floats, lagged, standardised


class Signal(NamedTuple):
    values: Floats
    #: About how many steps it takes to change. Noise must be quicker than that to be told from it.
    pace: float


def drift(draws: Draws, length: int) -> Signal:
    width = draws.size(4, 700)
    return Signal(draws.smooth(length, width), width)


def wander(draws: Draws, length: int) -> Signal:
    memory = draws.size(22, 5000) if draws.chance(0.5) else draws.size(300, 5000)
    return Signal(draws.autoregression(length, memory), 0.6 * memory**0.6)


def setpoints(draws: Draws, length: int) -> Signal:
    stay = draws.size(12, 1200)
    epochs = draws.epochs(length, stay)
    levels = draws.standard_normal(epochs[-1] + 1)
    if draws.chance(0.4):  # A machine with a few states.
        states = draws.integers(2, 6)
        levels = draws.standard_normal(states)[
            np.cumsum(draws.integers(1, states, len(levels))) % states
        ]
    elif draws.chance(0.25):  # Loads that are added and taken off.
        levels = np.cumsum(levels) / 2
    values = levels[epochs]
    response = draws.pick({"at once": 6, "lag": 2.5, "two lags": 1, "overshoot": 0.7})
    if response == "overshoot":
        pole = np.exp((-draws.size(0.15, 0.7) + 1j) * 2 * np.pi / draws.size(8, stay / 2))
        denominator = [1, -2 * pole.real, abs(pole) ** 2]
        values = lfilter([sum(denominator)], denominator, values - values[0]) + values[0]
    for _ in range({"lag": 1, "two lags": 2}.get(response, 0)):
        values = lagged(values, draws.size(0.7, stay / 6))
    return Signal(values, stay / 4)


def waveform(draws: Draws, length: int) -> Signal:
    period = draws.size(7, 900) if draws.chance(0.6) else draws.size(15, 150)
    period = round(period) if draws.chance(0.3) else period
    wobble = draws.size(0.003, 0.15) * draws.chance(0.5) * draws.smooth(length, 2 * period)
    phase = (draws.random() + np.cumsum(1 + wobble) / period) % 1
    shape = draws.pick({_harmonics: 5, _pulses: 4, _edges: 2})(draws, phase, period)
    swell = 1 + draws.size(0.05, 0.4) * draws.chance(0.35) * draws.smooth(length, 3 * period)
    return Signal(standardised(shape) * swell, period / (8 if shape.std() > 0.5 else 14))


def _harmonics(draws: Draws, phase: Floats, period: float) -> Floats:
    orders = np.arange(1, min(draws.pick({1: 4, 2: 2, 3: 2, 6: 1}), period // 4) + 1)[:, None]
    sizes = np.where(orders == 1, 1.0, draws.standard_normal(orders.shape) / orders)
    return (sizes * np.sin(2 * np.pi * (orders * phase + draws.random(orders.shape)))).sum(0)


def _pulses(draws: Draws, phase: Floats, period: float) -> Floats:
    shape = np.zeros_like(phase)
    for height in [1.0, *draws.normal(0.1, 0.35, draws.integers(4))]:
        distance = (phase - draws.random()) % 1 - 0.5
        rise = draws.size(max(0.008, 0.7 / period), 0.15)
        fall = min(rise * draws.size(1, 4) ** draws.chance(0.4), 0.17)
        shape += height * np.exp(-0.5 * (distance / np.where(distance < 0, rise, fall)) ** 2)
    return shape


def _edges(draws: Draws, phase: Floats, period: float) -> Floats:
    duty = draws.uniform(0.1, 0.9)
    shapes = [
        phase ** draws.size(0.5, 2),
        1.0 * (phase < duty),
        np.interp(phase, [0, duty, 1], [0, 1, 0]),
    ]
    shape = shapes[draws.integers(len(shapes))]
    return lagged(shape, draws.size(0.5, period / 4)) if draws.chance(0.3) else shape


def ramps(draws: Draws, length: int) -> Signal:
    """Steady slopes: a tank that drains and is filled, or a vehicle that speeds up and slows."""
    stay = draws.size(40, 1500)
    count = int(6 * length / stay) + 10
    stays, levels = draws.gamma(2, stay / 2, count), draws.standard_normal(count)
    if draws.chance(0.5):
        stays[::2] *= draws.size(0.001, 0.3)
        levels = draws.sign() * (draws.random() * levels / 2 + (-1.0) ** np.arange(count))
    elif draws.chance(0.5):
        levels[1::2] = levels[:-1:2]
    values = np.interp(
        np.arange(length) + stay * draws.random(), np.cumsum(stays) - stays[0], levels
    )
    return Signal(
        lagged(values, draws.size(1, stay / 8)) if draws.chance(0.3) else values, stay / 6
    )


def bursts(draws: Draws, length: int) -> Signal:
    decay = draws.size(3, 200)
    starts = draws.random(length) < 1 / (decay * draws.size(1.5, 25))
    heights = draws.exponential(2, length) if draws.chance(0.6) else draws.uniform(1, 4, length)
    values = lfilter([1], [1, -np.exp(-1 / decay)], starts * heights)
    for _ in range(draws.pick({0: 4, 1: 4, 2: 2})):
        values = lagged(values, draws.size(0.5, decay / 2))
    return Signal(values, decay / 2)


def flashes(draws: Draws, length: int) -> Floats:
    """Rare, brief rises, of very different heights, as multiples of the level."""
    starts = draws.random(length) < draws.size(0.001, 0.03)
    heights = draws.size(0.5, 8) * draws.lognormal(0, draws.uniform(0.5, 1.5), length)
    return lfilter([1], [1, -np.exp(-1 / draws.size(0.5, 8))], starts * heights)


def swings(draws: Draws, length: int) -> Signal:
    period = draws.size(7, 200)
    values = draws.resonance(length, period, draws.size(0.03, 1.2) / period)
    peaky = standardised(np.exp(values * draws.uniform(0.3, 1)))
    return Signal(peaky if draws.chance(0.35) else values, period / 8)


def chaos(draws: Draws, length: int) -> Signal:
    if draws.chance(0.4):
        orbit = _henon(
            length + WARM_UP,
            *draws.pick({(2.0, 0.0): 1, (1.4, 0.3): 1, (draws.uniform(1.5, 2), 0.0): 2}),
            draws.uniform(0, 0.3),
        )
        return Signal(standardised(orbit[WARM_UP:]), 0.3)
    period = draws.size(6, 50)
    orbit = _lorenz(length + WARM_UP, 0.75 / period, draws.uniform(25, 45), draws.normal(1, 0.3))
    views = [orbit[:, 0], orbit[:, 2], orbit[:, 0] ** 2, orbit[:, 0] ** 2]
    return Signal(standardised(views[draws.integers(len(views))][WARM_UP:]), period / 10)


@njit
def _henon(length: int, bend: float, feedback: float, start: float) -> Floats:
    orbit = np.full(length, start)
    for step in range(2, length):
        orbit[step] = 1 - bend * orbit[step - 1] ** 2 + feedback * orbit[step - 2]
    return orbit


@njit
def _lorenz(length: int, step_time: float, drive: float, start: float) -> Floats:
    orbit, x, y, z = np.empty((length, 3)), start, 1.0, 20.0
    parts = int(step_time / 0.002) + 1
    dt = step_time / parts
    for step in range(length):
        for _ in range(parts):
            x, y, z = (
                x + dt * 10 * (y - x),
                y + dt * (x * (drive - z) - y),
                z + dt * (x * y - 8 / 3 * z),
            )
        orbit[step] = x, y, z
    return orbit


def trend(draws: Draws, length: int) -> Signal:
    """A warm-up, or a total that keeps rising."""
    if draws.chance(0.5):
        memory = draws.size(30, 3000)
        cooling = 4 * np.exp(-np.arange(length) / memory)
        return Signal(lagged(cooling, memory * draws.size(0.001, 0.4)), memory / 3)
    flow = np.exp(
        draws.size(0.05, 1.5) * draws.chance(0.6) * draws.smooth(length, draws.size(20, 500))
    )
    return Signal(np.cumsum(flow) / flow.mean() / 300, 50.0)


def one_hump(draws: Draws, length: int) -> Floats:
    """Return the orbit of a chaotic map of the interval from 0 to 1, whose hump has any shape."""
    sharpness, skew = draws.uniform(1, 2.6), draws.size(0.6, 1.7)
    orbit = _humped(length + WARM_UP, sharpness, skew, draws.uniform(0.92, 0.998), draws.random())
    orbit = orbit[WARM_UP:]
    return orbit if orbit.std() > 0.1 else one_hump(draws, length)


@njit
def _humped(length: int, sharpness: float, skew: float, height: float, start: float) -> Floats:
    orbit = np.full(length, 0.1 + 0.8 * start)
    for step in range(1, length):
        orbit[step] = 1e-3 + height * (1 - abs(2 * orbit[step - 1] ** skew - 1) ** sharpness)
    return orbit


def rough(draws: Draws, length: int) -> Signal:
    """Wind, smoke or traffic. It changes at every scale, so its variogram has no floor."""
    frequency = np.maximum(np.fft.rfftfreq(2 * length), 1 / draws.size(100, 4000))
    gusts = (
        draws.chance(0.6) * draws.uniform(0.3, 1.1) * draws.smooth(2 * length, draws.size(5, 300))
    )
    spectrum = np.fft.rfft(np.exp(gusts) * draws.standard_normal(2 * length))
    values = standardised(np.fft.irfft(spectrum * frequency ** -draws.uniform(0.85, 1.4))[:length])
    plumes = standardised(np.exp(draws.uniform(0.4, 1.1) * values))
    return Signal(plumes if draws.chance(0.35) else values, 2.4)


def moves(draws: Draws, length: int) -> Signal:
    """A hand or a robot. It rests, goes elsewhere with the least jerk, and rests again."""
    travel, rest = draws.size(3, 150), draws.size(5, 400)
    count = int(3 * length / (travel + rest)) + 8
    stays = np.column_stack([draws.exponential(rest, count), travel * draws.uniform(0.5, 2, count)])
    progress = np.interp(np.arange(length), np.cumsum(stays), np.arange(1, 2 * count + 1) // 2)
    whole, part, places = progress.astype(int), progress % 1, draws.standard_normal(count + 2)
    eased = part**3 * (10 - 15 * part + 6 * part**2)
    return Signal(places[whole] + eased * np.diff(places)[whole], max(travel, rest / 2) / 3)


KINDS = {
    drift: 15,
    wander: 13,
    setpoints: 19,
    waveform: 26,
    ramps: 10,
    bursts: 9,
    swings: 6,
    chaos: 4,
    rough: 6,
    moves: 6,
    trend: 3,
}


def draw_signal(draws: Draws, length: int) -> Signal:
    """Return a signal of any kind, sometimes on a slower one."""
    values, pace = draws.pick(KINDS)(draws, length)
    if pace > 8 and draws.chance(0.06):  # Now and then it is moved by far more than it varies.
        epochs = draws.epochs(length, draws.size(150, 1500))
        values = (values + draws.size(2, 12) * draws.standard_normal(epochs[-1] + 1)[epochs]) / 2
    elif draws.chance(0.05):  # A machine is started, and the signal becomes of another kind.
        later, is_late = (
            draws.pick(KINDS)(draws, length),
            np.arange(length) > draws.integers(length),
        )
        values = np.where(is_late, later.values, draws.size(0.03, 1) * values)
        pace = min(pace, later.pace)
    elif draws.chance(0.4):
        slower = draws.pick({drift: 3, wander: 3, setpoints: 2, bursts: 1})(draws, length)
        if slower.pace > pace:
            values = values + draws.size(0.1, 2) * slower.values
    return Signal(values, pace)
