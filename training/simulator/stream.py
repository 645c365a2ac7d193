"""A simulated stream, and where its zero lies."""

from dataclasses import dataclass

import numpy as np

from training.simulator.draws import Draws, Floats

GAUSSIAN, POISSON, GAMMA = 0, 1, 2


@dataclass(frozen=True)
class Stream:
    readings: Floats
    truth: Floats
    #: The power of the signal in the noise's variance, which decides how an error is counted.
    power: int = GAUSSIAN
    #: Which readings are spikes, false echoes or error codes.
    faulty: np.ndarray | bool = False
    times: Floats | None = None
    sigma: Floats | None = None
    timescale: int | None = None
    outliers: str = "auto"
    window: int = 2048

    @property
    def options(self) -> dict:
        """What its user tells the filter."""
        return {"window": self.window, "outliers": self.outliers, "timescale": self.timescale}


def placed(draws: Draws, readings: Floats, truth: Floats, faulty=False) -> Stream:
    """Choose where zero is. Most sensors read above it, and some rest on it or on another clamp."""
    if draws.chance(0.03) and truth.std() > 5:
        floor = np.quantile(truth, draws.uniform(0.05, 0.5))
        readings = np.where(truth > floor, np.maximum(readings - floor, 0), 0)
        truth = np.maximum(truth - floor, 0)
        if draws.chance(0.4):
            top = draws.size(1, 3) * readings.max()
            readings, truth = top - readings, top - truth
        return Stream(readings, truth, faulty=faulty)
    offset = draws.pick({0.0: 3, draws.size(0.5, 3000) - readings.min(): 6, -readings.min(): 0.7})
    return Stream(readings + offset, truth + offset, faulty=faulty)
