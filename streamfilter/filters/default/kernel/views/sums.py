"""The kernel sums: one sweep over the rows adds them up, each by its weight."""

import math
from typing import NamedTuple

from numpy import float32, int32

from streamfilter._jit.arrays import Singles
from streamfilter._jit.compiling import lanes, vectorised
from streamfilter._jit.elementary import rough_weight_bits
from streamfilter.filters.default.kernel.views.likelihood import KERNELS, OFFSETS, Q_OFFSETS, Units
from streamfilter.filters.default.kernel.views.rows import ABSENT

# Weights are scaled so that the best row has 1, unless it has less than this.
LEAST_BEST_WEIGHT = math.exp(-15.0)


class Sums(NamedTuple):
    """Sums over the rows, with u = c − r and t = Q(c) − Q(r) for the kernel's reference r."""

    prior: float  # Σ w
    prior_offset: float  # Σ w u
    density: float  # Σ w L, which is f
    offset: float  # Σ w L u
    q_offset: float  # Σ w L t
    product: float  # Σ w L u t


@vectorised
def sweep(distances: Singles, scratch: Singles, units: Units) -> Sums:
    """Sum over the rows of a filled kernel, which are at these distances."""
    prior = prior_offset = density = offset = q_offset = product = float32(0.0)
    best = int32(0)
    for age in range(lanes(len(distances))):
        u, t = scratch[OFFSETS, age], scratch[Q_OFFSETS, age]
        bits = rough_weight_bits(-distances[age]) if u != ABSENT else int32(0)
        best = max(best, bits)  # Positive floats sort as their bits do.
        w = int32(bits).view(float32)
        prior += w
        prior_offset += w * u
        w *= scratch[KERNELS, age]
        density += w
        q_offset += w * t
        w *= u
        offset += w
        product += w * t
    per_best = 1.0 / max(float(int32(best).view(float32)), LEAST_BEST_WEIGHT)
    return Sums(
        per_best * float(prior),
        per_best * float(prior_offset) * units.value,
        per_best * float(density),
        per_best * float(offset) * units.value,
        per_best * float(q_offset) * units.q,
        per_best * float(product) * (units.value * units.q),
    )
