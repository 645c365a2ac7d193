"""Whole streams: a signal, its noise and its faults, put together at random."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from training.simulator import faults, noises
from training.simulator.draws import Draws, Floats
from training.simulator.signals import Signal, draw_signal, flashes

GAUSSIAN, POISSON, GAMMA = 0, 1, 2
LONGEST_TIMESCALE = 32


@dataclass(frozen=True)
class Stream:
    readings: Floats
    truth: Floats
    #: The power of the signal in the noise's variance, which decides how an error is counted.
    power: int = GAUSSIAN
    times: Floats | None = None
    timescale: int | None = None
    outliers: str = "auto"
    window: int = 2048


def simulate(seed: int | tuple[int, ...], length: int) -> Stream:
    """Return a stream of any kind."""
    draws = Draws(seed)
    times = faults.uneven_times(draws, length) if draws.chance(0.12) else None
    signal = draw_signal(draws, length) if times is None else _sampled(draws, times)
    kinds = {_textbook: 17, _counter: 7, _fading: 10, _sensor: 60, _hummed: 6, _clean: 4}
    if times is not None:  # The times matter most where the noise is least.
        kinds[_precise] = 40
    stream = draws.pick(kinds)(draws, signal)
    if draws.chance(0.14):
        stream = replace(stream, readings=faults.with_holes(draws, stream.readings))
    outliers = draws.pick({"auto": 92, "keep": 4, "reject": 4})
    window = draws.pick({2048: 93, round(draws.size(16, 2048)): 7})
    return replace(stream, times=times, outliers=outliers, window=window)


def _sampled(draws: Draws, times: Floats) -> Signal:
    while True:
        values, pace = draw_signal(draws, int(times[-1]) + 2)
        steps, jumpy = np.arange(len(values)), np.abs(np.diff(values, 2)).max() > 0.5
        if pace > 2:  # A spline would ring around a jump.
            return Signal(
                np.interp(times, steps, values) if jumpy else CubicSpline(steps, values)(times),
                pace,
            )


def _amplified(draws: Draws, signal: Signal, least: float) -> Floats:
    """Return the signal in deviations of its noise. A quick one must stand out to be of use."""
    size = draws.pick({0.0: 3, draws.size(least, 25): 83, draws.size(25, 2000): 14})
    return draws.sign() * size * signal.values * (2.5 if signal.pace < 2 else 1.0)


def _textbook(draws: Draws, signal: Signal) -> Stream:
    truth = _amplified(draws, signal, least=0.6)
    return _placed(draws, truth + draws.standard_normal(len(truth)), truth)


def _precise(draws: Draws, signal: Signal) -> Stream:
    truth = draws.sign() * draws.size(20, 2000) * signal.values
    return _placed(draws, truth + draws.standard_normal(len(truth)), truth)


def _clean(draws: Draws, signal: Signal) -> Stream:
    """A relay, a set point or a computed signal, with no noise but perhaps rounding."""
    if draws.chance(0.3):
        truth = 1.0 * (draws.epochs(len(signal.values), draws.size(8, 100)) % 2)
        return _placed(draws, truth, truth)
    truth = draws.sign() * draws.size(15, 1000) * signal.values
    return _placed(draws, np.round(truth) if draws.chance(0.6) else truth, truth)


def _positive(draws: Draws, signal: Signal) -> Floats:
    """Return a signal above zero, whose level is about 1."""
    values = signal.values
    if draws.chance(0.35):
        truth = values - values.min() + draws.size(0.03, 3)
    else:
        decades = draws.size(0.15, 1.8) if draws.chance(0.85) else draws.size(1.8, 5)
        truth = np.exp(np.clip(decades * (values - np.median(values)), -14, 14))
    if draws.chance(0.25):  # Traffic and echoes are also rough from one step to the next.
        roughness = draws.autoregression(len(truth), draws.size(0.3, 4))
        truth = truth * np.exp(draws.size(0.08, 0.7) * roughness)
    if draws.chance(0.25):  # A piece of news, or a target in the beam.
        truth = truth * (1 + flashes(draws, len(truth)))
    return truth / np.median(truth)


def _counter(draws: Draws, signal: Signal) -> Stream:
    rate = (
        np.minimum(_positive(draws, signal), 1e3)
        if draws.chance(0.9)
        else np.ones(len(signal.values))
    )
    truth = rate * (draws.size(0.5, 300) if draws.chance(0.85) else draws.size(0.01, 0.5))
    return Stream(draws.poisson(truth).astype(float), truth, POISSON)


def _fading(draws: Draws, signal: Signal) -> Stream:
    truth, shape = _positive(draws, signal), draws.size(0.45, 150)
    gains = draws.gamma(shape, 1 / shape, len(truth))
    if signal.pace > 8 and shape > 4 and draws.chance(0.3):
        gains = np.exp(
            noises.correlated(draws, len(truth), signal.pace) / np.sqrt(shape) - 0.5 / shape
        )
    return Stream(truth * gains, truth, GAMMA)


def _sensor(draws: Draws, signal: Signal) -> Stream:
    length, pace = len(signal.values), signal.pace
    is_correlated = pace > 2.5 and draws.chance(0.65)
    truth = _amplified(draws, signal, least=1.2 if is_correlated else 0.8)
    if is_correlated and draws.chance(0.04):  # A sensor at rest.
        truth, pace = 0 * truth, np.inf
    noise = (
        noises.correlated(draws, length, min(pace, 1e3))
        if is_correlated
        else draws.standard_normal(length)
    )
    if draws.chance(0.14):
        noise = noises.with_tails(draws, noise)
    if draws.chance(0.17):
        noise = noises.with_gusts(draws, noise)
    if pace > 8 and draws.chance(0.08):
        noise = noises.with_knocks(draws, noise, pace)
    readings = truth + noise
    if pace > 3 and draws.chance(0.3):
        readings = faults.spiked(draws, readings)
    elif pace > 15 and draws.chance(0.09):
        readings = faults.echoed(draws, readings)
    if draws.chance(0.25):
        readings = faults.rounded(draws, readings)
    if pace > 4 and draws.chance(0.13):
        readings = readings[faults.polled(draws, length, pace / 2)]
    return _placed(draws, readings, truth)


def _hummed(draws: Draws, signal: Signal) -> Stream:
    length = len(signal.values)
    timescale = draws.integers(2, LONGEST_TIMESCALE + 1)
    while signal.pace < 0.7 * timescale:
        signal = draw_signal(draws, length)
    truth = _amplified(draws, signal, least=0.3)
    readings = truth + noises.wiggles(draws, length, timescale)
    if draws.chance(0.1):
        readings = faults.spiked(draws, readings)
    if draws.chance(0.25):
        readings = faults.rounded(draws, 4 * readings) / 4
    return replace(_placed(draws, readings, truth), timescale=int(timescale))


def _placed(draws: Draws, readings: Floats, truth: Floats) -> Stream:
    """Choose where zero is. Most sensors read above it, and some rest on it or on another clamp."""
    if draws.chance(0.03) and truth.std() > 5:
        floor = np.quantile(truth, draws.uniform(0.05, 0.5))
        readings = np.where(truth > floor, np.maximum(readings - floor, 0), 0)
        truth = np.maximum(truth - floor, 0)
        top = draws.size(1, 3) * readings.max()
        return Stream(readings, truth) if draws.chance(0.6) else Stream(top - readings, top - truth)
    offset = draws.pick({0.0: 3, draws.size(0.5, 3000) - readings.min(): 6, -readings.min(): 0.5})
    return Stream(readings + offset, truth + offset)
