"""The incremental kernel sums: one sweep over the rows updates their weights and adds them up.

Row i weighs w_i = exp(−d_i), where d_i is a fading mean of the divergence between the steps before
row i and the steps before now. One step later, the row of the same age shares all of that mean but
one term, so memory of any length costs one term a step.
"""

import math
from typing import NamedTuple

from numpy import float32, int32

from streamfilter._jit.arrays import Singles
from streamfilter._jit.compiling import lanes, vectorised
from streamfilter._jit.elementary import rough_weight_bits
from streamfilter.filters.default.kernel.views.likelihood import KERNELS, OFFSETS, Q_OFFSETS, Units
from streamfilter.filters.default.kernel.views.rows import ABSENT

#: No distance passes this, so a wild step is soon forgotten, and w·L stays a normal float32.
GREATEST_DISTANCE = 50.0
# Weights are scaled so that the best row has 1, unless it has less than this.
LEAST_BEST_WEIGHT = math.exp(-15.0)


class DistanceUpdate(NamedTuple):
    """One step's update: d ← memory·d + min(gap², greatest_term), where a row's gap from the
    present is scale·before − earlier_scale·earlier − present."""

    scale: float32
    earlier_scale: float32
    present: float32
    memory: float32
    greatest_term: float32


class Sums(NamedTuple):
    """Sums over the rows, with u = c − r and t = Q(c) − Q(r) for the kernel's reference r."""

    prior: float  # Σ w
    prior_offset: float  # Σ w u
    density: float  # Σ w L, which is f
    offset: float  # Σ w L u
    q_offset: float  # Σ w L t
    product: float  # Σ w L u t


@vectorised
def sweep(
    distances: Singles,
    before: Singles,
    earlier: Singles,
    update: DistanceUpdate,
    scratch: Singles,
    units: Units,
) -> Sums:
    """Add this step's term to each row's distance, and sum over the rows of a filled kernel."""
    prior = prior_offset = density = offset = q_offset = product = float32(0.0)
    best = int32(0)
    for age in range(lanes(len(distances))):
        gap = update.scale * before[age] - (update.earlier_scale * earlier[age] + update.present)
        term = gap * gap if gap * gap < update.greatest_term else update.greatest_term
        distance = update.memory * distances[age] + term
        distances[age] = distance
        u, t = scratch[OFFSETS, age], scratch[Q_OFFSETS, age]
        bits = rough_weight_bits(-distance) if u != ABSENT else int32(0)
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
