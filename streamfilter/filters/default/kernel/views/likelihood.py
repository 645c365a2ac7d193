"""The kernel on the newest coordinate: the noise density, centred on each row's value c.

For gamma noise it is a gamma kernel. All is measured from a reference r near the reading x, so that
float32 is enough. Each row gets its offset c − r and its Q(c) − Q(r), in units that suit the
family, and its kernel L = exp(−D(x‖c)).
"""

from typing import NamedTuple

from numpy import float32

from streamfilter._jit.arrays import Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.elementary import expm1, log1p, weight
from streamfilter.filters.default.kernel.noise.model import (
    GAMMA,
    GAUSSIAN,
    NoiseModel,
    deviation,
    divergence,
    t_prime,
)
from streamfilter.filters.default.kernel.views.rows import ABSENT

SCRATCH_COUNT = 5
OFFSETS, Q_OFFSETS, KERNELS, KEPT_DISTANCES, KEPT_HEIGHTS = range(SCRATCH_COUNT)

# A row this many deviations away is left out, so that an old spike cannot pull a forecast.
REACH = 1e3
# The same for gamma noise, as the logarithm of a ratio.
LOG_REACH = 6.0
# Noise below this share of the signal is Gaussian, to better than float32 could tell.
LEAST_SKEW = 1e-4

_ZERO, _ONE, _TWO = float32(0.0), float32(1.0), float32(2.0)
_LEAST_ROOT_CHANGE = float32(-0.999)


class Placement(NamedTuple):
    """A row lies (height + shift)·scale deviations from r, when stabilised."""

    shift: float
    scale: float


class Units(NamedTuple):
    """What 1 means in the rows of offsets and of Q's offsets."""

    value: float
    q: float


class _Terms(NamedTuple):
    """A row's place is y = scale·height + shift, and with its own `cumulant`,
    ln L = per_q·(Q's offset) − per_cumulant·cumulant − divergence."""

    scale: float32
    shift: float32
    reach: float32
    per_q: float32
    per_cumulant: float32
    divergence: float32


@compiled
def fill_kernel(
    scratch: Singles,
    heights: Singles,
    placement: Placement,
    noise: NoiseModel,
    reading: float,
    reference: float,
) -> Units:
    """Fill the scratch rows, for rows of these heights."""
    spread, base = deviation(noise, reference), divergence(noise, reading, reference)
    skew = 0.0 if noise.family == GAUSSIAN else spread / reference
    if skew < LEAST_SKEW:
        terms = _terms(placement, 1.0, REACH, (reading - reference) / spread, 0.5, base)
        _fill_gaussian(scratch, heights, terms)
        units = Units(spread, 1.0 / (t_prime(noise) * spread))
    elif noise.family == GAMMA:
        reach, per_q = min(REACH, LOG_REACH / skew), noise.precision * (reading / reference)
        terms = _terms(placement, skew, reach, per_q, noise.precision, base)
        _fill_gamma(scratch, heights, terms)
        units = Units(reference, -1.0 / reference)
    else:
        counts, expected = noise.precision * reading, noise.precision * reference
        terms = _terms(placement, 0.5 * skew, REACH, counts, expected, base)
        _fill_poisson(scratch, heights, terms)
        units = Units(reference, 1.0)
    _exponentiate(scratch[KERNELS, : len(heights)])
    return units


@compiled
def _terms(
    placement: Placement, unit: float, reach: float, per_q: float, per_cumulant: float, base: float
) -> _Terms:
    """`unit` is the change in y for one deviation."""
    scale = placement.scale * unit
    return _Terms(
        float32(scale),
        float32(scale * placement.shift),
        float32(unit * reach),
        float32(per_q),
        float32(per_cumulant),
        float32(base),
    )


@vectorised
def _fill_gaussian(scratch: Singles, heights: Singles, terms: _Terms) -> None:
    for age in range(lanes(len(heights))):
        y, near = _place(heights[age], terms)  # y = (c − r)/sd
        _write(scratch, age, y if near else ABSENT, y, y * y, terms)


@vectorised
def _fill_gamma(scratch: Singles, heights: Singles, terms: _Terms) -> None:
    for age in range(lanes(len(heights))):
        y, near = _place(heights[age], terms)  # y = ln(c/r)
        offset = expm1(y)
        _write(scratch, age, offset if near else ABSENT, offset / (offset + _ONE), y, terms)


@vectorised
def _fill_poisson(scratch: Singles, heights: Singles, terms: _Terms) -> None:
    for age in range(lanes(len(heights))):
        y, near = _place(heights[age], terms)  # y = √(c/r) − 1
        y = y if y > _LEAST_ROOT_CHANGE else _LEAST_ROOT_CHANGE
        offset = y * (_TWO + y)
        _write(scratch, age, offset if near else ABSENT, _TWO * log1p(y), offset, terms)


@compiled
def _place(height: float32, terms: _Terms) -> tuple[float32, bool]:
    y = terms.scale * height + terms.shift
    near = bool(abs(y) < terms.reach)
    return y if near else _ZERO, near


@compiled
def _write(
    scratch: Singles, age: int, offset: float32, q_offset: float32, cumulant: float32, terms: _Terms
) -> None:
    scratch[OFFSETS, age] = offset
    scratch[Q_OFFSETS, age] = q_offset
    scratch[KERNELS, age] = terms.per_q * q_offset - (
        terms.per_cumulant * cumulant + terms.divergence
    )


@vectorised
def _exponentiate(kernels: Singles) -> None:
    # A loop of its own: joined to the one before, it would wait on that loop's results.
    for age in range(lanes(len(kernels))):
        kernels[age] = weight(kernels[age])
