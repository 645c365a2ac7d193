"""Additive noise, with a variance of about 1. None of it is slower than the signal's `pace`."""

import numpy as np
from scipy.signal import butter

from training.simulator.draws import Draws, Floats, lagged, standardised

LONGEST_SPAN = 14.0
# A steady tone is signal. A band is noise if it soon loses its phase: sooner, over this period.
LONGEST_VIBRATION = 6.0


def _span(draws: Draws, pace: float) -> float:
    return draws.size(0.7, min(0.6 * pace, LONGEST_SPAN))


def smoothed(draws: Draws, length: int, pace: float) -> Floats:
    """White noise through the sensor's own filter."""
    span = _span(draws, pace)
    form = draws.pick(
        {"resistor and capacitor": 5, "boxcar": 2.5, "sharp": 2.5, "two boxcars": 0.5}
    )
    if form == "resistor and capacitor":
        return draws.autoregression(length, span)
    if form == "sharp":
        return draws.filtered(length, *butter(draws.integers(2, 6), min(0.65 / span, 0.8)))
    box = np.ones(round(1.5 * span + 0.6))
    return draws.filtered(length, box if form == "boxcar" else np.convolve(box, box[::2]), [1])


def layered(draws: Draws, length: int, pace: float) -> Floats:
    """Quick noise on slower noise, as flicker noise is."""
    slow = draws.autoregression(length, draws.size(1.5, min(0.5 * pace, 2 * LONGEST_SPAN)))
    return standardised(smoothed(draws, length, min(pace, 4)) + draws.size(0.2, 0.9) * slow)


def vibration(draws: Draws, length: int, pace: float) -> Floats:
    """A few resonances, whose strength comes and goes."""
    noise = draws.size(0.02, 1) * draws.standard_normal(length)
    for _ in range(draws.pick({1: 4, 2: 3, 3: 2})):
        period = draws.size(2.05, np.clip(pace / 2, 4, 12))
        least_damping = (0.14 if period < LONGEST_VIBRATION else 0.4) / period
        depth = draws.chance(0.7) * draws.uniform(0, 0.6)
        swell = np.exp(depth * draws.smooth(length, draws.size(15, 400)))
        noise += (
            draws.size(0.3, 1)
            * swell
            * draws.resonance(length, period, draws.size(least_damping, 0.4))
        )
    return standardised(noise)


def hopping(draws: Draws, length: int, pace: float) -> Floats:
    """Readings come from a few channels in turn, and each channel has its own bias."""
    channels = draws.pick({2: 1, 3: 4, 4: 1})  # Two that each stayed for long would be a relay.
    stay = draws.size(1, min(pace / 6, 4 if channels > 2 else 1.3))
    regularity = draws.size(1, 25)  # Turns that kept better time would be a tone.
    turns = np.cumsum(draws.gamma(regularity, 1 / regularity, length) / stay)
    biases = standardised(draws.permutation(np.cumsum(draws.uniform(0.3, 1, channels))))
    noise = biases[turns.astype(int) % channels]
    return standardised(noise + draws.size(0.02, 1) * draws.standard_normal(length))


def shaped(draws: Draws, length: int, _pace: float) -> Floats:
    """Noise with a short memory of either sign, as from differencing a count."""
    return draws.filtered(length, [1, draws.uniform(-1, 1), draws.uniform(-0.4, 0.4)], [1])


def correlated(draws: Draws, length: int, pace: float) -> Floats:
    kinds = {smoothed: 55, layered: 10, vibration: 28, hopping: 24, shaped: 7}
    noise = draws.pick(kinds)(draws, length, pace)
    white = draws.chance(0.35) * draws.size(0.03, 0.8) * draws.standard_normal(length)
    return standardised(noise + white)


def wiggles(draws: Draws, length: int, timescale: int) -> Floats:
    """What a user would give this timescale to be rid of: hum, or any band that is no slower."""
    period = timescale * draws.pick({1.0: 5, draws.uniform(0.9, 1): 2, draws.size(0.2, 1): 3})
    period = max(period, 2.0)
    form = draws.pick({"hum": 6, "band": 2, "smoothed": 2})
    if form == "band":
        noise = draws.resonance(length, max(0.8 * period, 2.05), draws.size(0.01, 0.6) / period)
    elif form == "smoothed":
        noise = smoothed(draws, length, timescale / 2)
    else:
        wobble = draws.chance(0.4) * draws.size(0.001, 0.02) * draws.smooth(length, 30 * period)
        phase = 2 * np.pi * np.cumsum(1 + wobble) / period
        noise = np.sin(phase + draws.uniform(0, 7))
        for order in range(2, int(min(period / 2, 6)) + 1):
            noise += (
                draws.chance(0.4)
                * draws.size(0.02, 0.6)
                * np.sin(order * phase + draws.uniform(0, 7))
            )
        noise *= 1 + draws.chance(0.4) * draws.size(0.02, 0.4) * draws.smooth(length, 15 * period)
    return standardised(
        standardised(noise) + draws.size(0.005, 1.5) * draws.standard_normal(length)
    )


def with_tails(draws: Draws, noise: Floats) -> Floats:
    if draws.chance(0.25):
        return draws.sign() * standardised(np.exp(noise * draws.uniform(0.3, 1.1)))
    freedom = draws.size(2, 8)
    return noise / np.sqrt(draws.chisquare(freedom, len(noise)) / freedom)


def with_gusts(draws: Draws, noise: Floats) -> Floats:
    if draws.chance(0.5):
        loudness = draws.size(2, 12) ** (draws.epochs(len(noise), draws.size(40, 900)) % 2)
    else:
        loudness = np.exp(draws.uniform(0.25, 1) * draws.smooth(len(noise), draws.size(15, 400)))
    return standardised(noise * loudness)


def with_knocks(draws: Draws, noise: Floats, pace: float) -> Floats:
    """Add short spells of rattling, as on a rough road. A clear ring-down is signal."""
    length = len(noise)
    shaking = draws.spells(length, draws.size(0.01, 0.12), draws.size(5, 100))
    strength = lagged(shaking * draws.exponential(size=length + 1)[np.cumsum(~shaking)], 3)
    ringing = draws.resonance(length, draws.size(2.5, min(pace, 14)), draws.size(0.12, 0.5))
    return noise + draws.size(1.5, 5) * strength * ringing
