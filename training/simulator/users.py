"""What a user may know of a stream, and tell the filter."""

import numpy as np

import streamfilter as sf
from training.simulator.stream import GAMMA, POISSON, Stream

# Where the noise is of a plain family, the filter is told so this often.
SHARE_TOLD = 0.2


def told(stream: Stream, rng: np.random.Generator) -> dict:
    """Return the options of a user who knows that the noise is independent, or else none."""
    present = ~np.isnan(stream.readings)
    if rng.random() > SHARE_TOLD or stream.timescale or np.any(stream.faulty) or present.sum() < 3:
        return {}
    readings, truth = stream.readings[present], stream.truth[present]
    noise = (readings - truth) / truth ** (stream.power / 2)
    size = noise.std()
    if size == 0 or abs(np.mean(noise[1:] * noise[:-1])) > 0.08 * size**2:
        return {}
    if rng.random() < 0.3:
        return {"timescale": 1}
    if stream.power == POISSON:
        return {"noise": sf.noise.Poisson()}
    if stream.power == GAMMA:
        return {"noise": sf.noise.Gamma(size**-2)}
    return {"noise": sf.noise.Gaussian(size)} if np.mean(noise**4) < 4 * size**4 else {}
