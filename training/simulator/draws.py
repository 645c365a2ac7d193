"""Random numbers and random processes, of which signals and noises are both made."""

import numpy as np
from scipy.signal import lfilter

Floats = np.ndarray
WARM_UP = 400


class Draws(np.random.Generator):
    """A seeded generator that also makes the processes below. Each has a variance of about 1."""

    def __init__(self, seed: int | tuple[int, ...]) -> None:
        super().__init__(np.random.PCG64(seed))

    def chance(self, probability: float) -> bool:
        return bool(self.random() < probability)

    def size(self, least: float, most: float) -> float:
        """Return a number whose logarithm is uniform."""
        return float(least * (max(most, least) / least) ** self.random())

    def sign(self) -> float:
        return 1.0 if self.chance(0.5) else -1.0

    def pick(self, weighted: dict):
        """Return a key, with a probability in proportion to its value."""
        weights = np.array(list(weighted.values()), float)
        return list(weighted)[self.choice(len(weights), p=weights / weights.sum())]

    def filtered(self, length: int, numerator, denominator) -> Floats:
        """Return white noise through a linear filter."""
        white = self.standard_normal(length + WARM_UP)
        return standardised(lfilter(numerator, denominator, white)[WARM_UP:])

    def autoregression(self, length: int, memory: float) -> Floats:
        kept = np.exp(-1 / memory)
        news = np.sqrt(1 - kept**2) * self.standard_normal(length)
        return lfilter([1], [1, -kept], news, zi=[self.standard_normal()])[0]

    def resonance(self, length: int, period: float, damping: float) -> Floats:
        """Return an oscillation that loses the share `damping` of its size at each step."""
        pole = (1 - damping) * np.exp(2j * np.pi / period)
        return self.filtered(length, [1], [1, -2 * pole.real, abs(pole) ** 2])

    def smooth(self, length: int, width: float) -> Floats:
        """Return a Gaussian process that changes over `width` steps, and has a slope."""
        padded = 1 << int(np.log2(length + 4 * width) + 1)
        frequency = 2 * np.pi * width * np.fft.rfftfreq(padded)
        order = self.pick({1.0: 3, 1.5: 2, 3.0: 2, 30.0: 3})
        gain = (1 + frequency**2 / (2 * order)) ** -order
        spectrum = gain * np.fft.rfft(self.standard_normal(padded))
        return standardised(np.fft.irfft(spectrum))[:length]

    def epochs(self, length: int, stay: float) -> np.ndarray:
        """Number each step by its epoch. Epochs last `stay` steps on average."""
        regularity = self.pick({1.0: 6, 4.0: 3, 40.0: 1})
        stays = self.gamma(regularity, stay / regularity, int(3 * length / stay) + 20)
        return np.searchsorted(np.cumsum(stays), np.arange(length) + stay * self.random())

    def spells(self, length: int, share: float, stay: float) -> np.ndarray:
        """Mark about `share` of the steps, in runs that last `stay` steps on average."""
        count = int(3 * length * share / stay) + 20
        between = self.geometric(min(share / (1 - share) / stay, 1.0), count)
        edges = np.cumsum(np.column_stack([between, self.geometric(1 / stay, count)]))
        return np.searchsorted(edges, np.arange(length), side="right") % 2 == 1


def standardised(series: Floats) -> Floats:
    return (series - series.mean()) / (series.std() or 1.0)


def lagged(series: Floats, memory: float) -> Floats:
    """Return the series as a sensor with this time constant would follow it."""
    kept = np.exp(-1 / memory)
    return lfilter([1 - kept], [1, -kept], series, zi=[kept * series[0]])[0]
