"""The kernel on the newest coordinate: the noise density, centred on each row's value c.

For gamma noise it is a gamma kernel. All is measured from a reference r near the reading x, in
deviations of the noise at r, so that float32 is enough. Each row gets

    offset   u = (c − r) / sd
    natural  t = T'·(Q(c) − Q(r)) · sd
    kernel   L = exp(−D(x‖c)),  where  D(x‖c) = D(x‖r) + D(r‖c) − t·(x − r)/sd
"""

from typing import NamedTuple

from numpy import float32

from streamfilter.arrays import Singles
from streamfilter.compiled import compiled, inlined, vectorised
from streamfilter.filters.default.elementary import expm1_pair, log1p, weight
from streamfilter.filters.default.law import GAMMA, GAUSSIAN, Law, deviation, divergence
from streamfilter.filters.default.rows import ABSENT

OFFSETS, NATURALS, KERNELS = 0, 1, 2
SCRATCH_COUNT = 3

# A row this many deviations away is left out, so that an old spike cannot pull a forecast.
REACH = 1e3
# The same for gamma noise, as the logarithm of a ratio.
LOG_REACH = 6.0
# Noise below this share of the signal is Gaussian, to better than float32 could tell.
LEAST_SKEW = 1e-4

_ZERO, _HALF, _ONE, _TWO = float32(0.0), float32(0.5), float32(1.0), float32(2.0)
_LEAST_ROOT_CHANGE = float32(-0.999)


class Placement(NamedTuple):
    """Places a row: it lies (sharpened − moved·previous + shift)·scale deviations from r."""

    moved: float32
    shift: float32
    scale: float32


class _Terms(NamedTuple):
    skew: float32  # sd / r
    reach: float32
    reading: float32  # (x − r) / sd
    divergence: float32  # D(x‖r)


@compiled
def fill_kernel(
    scratch: Singles,
    sharpened: Singles,
    previous: Singles,
    placement: Placement,
    law: Law,
    reading: float,
    reference: float,
) -> None:
    """Write u, t and L for each row. `previous` has the height of the estimate before each."""
    spread = deviation(law, reference)
    skew = 0.0 if law.family == GAUSSIAN else spread / reference
    terms = _Terms(
        float32(skew),
        float32(min(REACH, LOG_REACH / skew) if law.family == GAMMA else REACH),
        float32((reading - reference) / spread),
        float32(divergence(law, reading, reference)),
    )
    if skew < LEAST_SKEW:
        _fill_gaussian(scratch, sharpened, previous, placement, terms)
    elif law.family == GAMMA:
        _fill_gamma(scratch, sharpened, previous, placement, terms)
    else:
        _fill_poisson(scratch, sharpened, previous, placement, terms)
    _exponentiate(scratch[KERNELS, : len(sharpened)])


@vectorised
def _fill_gaussian(
    scratch: Singles, sharpened: Singles, previous: Singles, placement: Placement, terms: _Terms
) -> None:
    for age in range(len(sharpened)):
        y, near = _place(sharpened[age], previous[age], placement, terms)
        _write(scratch, age, near, y, y, _HALF * y * y, terms)


@vectorised
def _fill_gamma(
    scratch: Singles, sharpened: Singles, previous: Singles, placement: Placement, terms: _Terms
) -> None:
    per_skew = _ONE / terms.skew
    for age in range(len(sharpened)):
        y, near = _place(sharpened[age], previous[age], placement, terms)
        up, down = expm1_pair(terms.skew * y)  # c/r − 1 and r/c − 1
        offset, natural = up * per_skew, -down * per_skew
        _write(scratch, age, near, offset, natural, (y - natural) * per_skew, terms)


@vectorised
def _fill_poisson(
    scratch: Singles, sharpened: Singles, previous: Singles, placement: Placement, terms: _Terms
) -> None:
    per_skew = _ONE / terms.skew
    for age in range(len(sharpened)):
        y, near = _place(sharpened[age], previous[age], placement, terms)
        change = _HALF * terms.skew * y  # √(c/r) − 1
        change = change if change > _LEAST_ROOT_CHANGE else _LEAST_ROOT_CHANGE
        offset = change * (_TWO + change) * per_skew
        natural = log1p(change) * (_TWO * per_skew)
        _write(scratch, age, near, offset, natural, (offset - natural) * per_skew, terms)


@inlined
def _place(
    sharpened: float32, previous: float32, placement: Placement, terms: _Terms
) -> tuple[float32, bool]:
    y = (sharpened - placement.moved * previous + placement.shift) * placement.scale
    near = bool(abs(y) < terms.reach)
    return y if near else _ZERO, near


@inlined
def _write(
    scratch: Singles,
    age: int,
    near: bool,
    offset: float32,
    natural: float32,
    from_reference: float32,
    terms: _Terms,
) -> None:
    scratch[OFFSETS, age] = offset if near else ABSENT
    scratch[NATURALS, age] = natural
    scratch[KERNELS, age] = terms.reading * natural - from_reference - terms.divergence


@vectorised
def _exponentiate(kernels: Singles) -> None:
    # A loop of its own: joined to the one before, it would wait on that loop's results.
    for age in range(len(kernels)):
        kernels[age] = weight(kernels[age])
