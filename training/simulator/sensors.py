"""Whole streams: a signal, its noise and its faults, put together at random."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from training.simulator import devices, faults, noises
from training.simulator.draws import Draws, Floats
from training.simulator.signals import Signal, draw_signal, flashes
from training.simulator.stream import GAMMA, POISSON, Stream, placed

LONGEST_TIMESCALE = 32


def simulate(seed: int | tuple[int, ...], length: int) -> Stream:
    """Return a stream of any kind."""
    draws = Draws(seed)
    if draws.chance(0.32):
        stream = draws.pick(devices.DEVICES)(draws, length)
    else:
        stream = _any_signal_and_noise(draws, length)
    if draws.chance(0.09):
        stream = replace(stream, readings=faults.with_holes(draws, stream.readings))
    outliers = draws.pick({"auto": 89, "keep": 4, "reject": 7})
    if outliers == "keep":  # This user has come for the spikes.
        kept = stream.faulty & ~np.isnan(stream.readings)
        stream = replace(stream, truth=np.where(kept, stream.readings, stream.truth), faulty=False)
    window = draws.pick({2048: 93, round(draws.size(16, 2048)): 7})
    return replace(stream, outliers=outliers, window=window)


def _any_signal_and_noise(draws: Draws, length: int) -> Stream:
    times = faults.uneven_times(draws, length) if draws.chance(0.13) else None
    signal = draw_signal(draws, length) if times is None else _sampled(draws, times)
    kinds = {_textbook: 17, _counter: 7, _fading: 11, _sensor: 62, _hummed: 5, _clean: 3}
    kinds[_barred] = 7
    kinds[_precise] = 4 if times is None else 45  # The times matter most where the noise is least.
    stream = (kind := draws.pick(kinds))(draws, signal)
    share_empty = 0.2 if kind in (_precise, _clean) else 0.03
    if signal.pace > 10 and not stream.timescale and draws.chance(share_empty):
        stream = devices.mostly_empty(draws, stream)
    return replace(stream, times=times)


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
    return placed(draws, truth + draws.standard_normal(len(truth)), truth)


def _barred(draws: Draws, signal: Signal) -> Stream:
    """Each reading comes with an error bar, which is mostly true, and at times of no use."""
    length, truth = len(signal.values), _amplified(draws, signal, least=0.6)
    shapes = [draws.uniform(-1.7, 1.7, length), draws.standard_normal(length)]
    shapes += [
        draws.autoregression(length, draws.size(1, 200)),
        3.0 * draws.spells(length, 0.15, 5),
    ]
    sigma = np.exp(draws.uniform(0.2, 1.1) * shapes[draws.integers(len(shapes))])
    stream = placed(draws, truth + sigma * draws.standard_normal(length), truth)
    told = sigma * draws.lognormal(0, draws.chance(0.4) * draws.uniform(0, 0.4), length)
    return replace(stream, sigma=draws.permutation(told) if draws.chance(0.15) else told)


def _precise(draws: Draws, signal: Signal) -> Stream:
    truth = draws.sign() * draws.size(20, 2000) * signal.values
    if draws.chance(0.3):  # It is quiet for a long time, and then it moves.
        rest = draws.integers(len(truth) // 2)
        truth[:rest] = truth[rest]
    return placed(draws, truth + draws.standard_normal(len(truth)), truth)


def _clean(draws: Draws, signal: Signal) -> Stream:
    """A relay, a set point or a computed signal, with no noise but perhaps rounding."""
    if draws.chance(0.3):
        truth = 1.0 * (draws.epochs(len(signal.values), draws.size(8, 100)) % 2)
        return placed(draws, truth, truth)
    truth = draws.sign() * draws.size(15, 1000) * signal.values
    return placed(draws, np.round(truth) if draws.chance(0.6) else truth, truth)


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
    sound = readings = draws.poisson(truth).astype(float)
    if np.median(truth) > 20 and signal.pace > 15 and draws.chance(0.15):
        readings = sound + faults.interference(draws, len(truth), np.median(truth))
    return Stream(readings, truth, POISSON, readings != sound)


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
    sound = readings = truth + noise
    if pace > 3 and draws.chance(0.33):
        readings = faults.spiked(draws, readings)
    elif pace > 15 and draws.chance(0.14):
        readings = faults.echoed(draws, readings)
    elif pace > 8 and draws.chance(0.15):
        readings = faults.stuck(draws, readings)
    faulty = readings != sound
    if draws.chance(0.25):
        readings = faults.rounded(draws, readings)
    if pace > 4 and draws.chance(0.13):
        sent = faults.polled(draws, length, pace / 2)
        readings, faulty = readings[sent], faulty[sent]
    return placed(draws, readings, truth, faulty)


def _hummed(draws: Draws, signal: Signal) -> Stream:
    length = len(signal.values)
    timescale = draws.integers(2, LONGEST_TIMESCALE + 1)
    while signal.pace < 0.7 * timescale:
        signal = draw_signal(draws, length)
    truth = _amplified(draws, signal, least=0.3)
    sound = readings = truth + noises.wiggles(draws, length, timescale)
    if draws.chance(0.1):
        readings = faults.spiked(draws, readings)
    faulty = readings != sound
    if draws.chance(0.25):
        readings = faults.rounded(draws, 4 * readings) / 4
    return replace(placed(draws, readings, truth, faulty), timescale=int(timescale))
