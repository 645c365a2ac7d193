"""The filtering equation, which holds whatever the signal's dynamics:

    E(Q(S_n) | x_1..x_n) · T'(x_n) = f'/f − h'(x_n)/h(x_n)

Here f is the density of the newest reading given the past, and f' its derivative in that reading.
"""

import math

from streamfilter.noise import ExponentialFamily

#: What a family's functions raise outside their domain, which is taken as NaN.
DOMAIN_ERRORS = (ArithmeticError, ValueError)
_RELATIVE_STEP = 1e-6
# Q' is taken over a relative step, so the limit at zero is taken here.
_NEXT_TO_ZERO = 1e-200


def posterior_q(noise: ExponentialFamily, reading: float, log_derivative: float) -> float:
    """Solve the filtering equation for the posterior mean of Q(S).

    Parameters
    ----------
    noise : ExponentialFamily
        The family that supplies T and h.
    reading : float
        The newest reading.
    log_derivative : float
        The ratio f'/f at that reading, where f is its density given the earlier readings.

    Returns
    -------
    float
        The mean of Q(S) given the readings so far, or NaN where T' is zero.

    Examples
    --------
    >>> from streamfilter.noise import Gaussian
    >>> posterior_q(Gaussian(sigma=2.0), reading=10.0, log_derivative=-0.5)
    8.0
    """
    t_prime = noise.t_prime(reading)
    if t_prime == 0.0:
        return math.nan
    return (log_derivative - noise.h_log_derivative(reading)) / t_prime


def implied_log_derivative(noise: ExponentialFamily, reading: float, q: float) -> float:
    """Solve the filtering equation for f'/f. This is the inverse of `posterior_q`.

    Parameters
    ----------
    noise : ExponentialFamily
        The family that supplies T and h.
    reading : float
        The newest reading.
    q : float
        The mean of Q(S) given the readings so far.

    Returns
    -------
    float
        The ratio f'/f for which the equation gives `q`.

    Examples
    --------
    >>> from streamfilter.noise import Gaussian
    >>> implied_log_derivative(Gaussian(sigma=2.0), reading=10.0, q=8.0)
    -0.5
    """
    return q * noise.t_prime(reading) + noise.h_log_derivative(reading)


def noise_variance(noise: ExponentialFamily, signal: float) -> float:
    """Return the variance of a reading around `signal`, or 0 where the family gives none.

    In any exponential family Var T = dE(T)/dQ, which to first order is V = 1 / (T'(s) Q'(s)).
    """
    signal = signal or _NEXT_TO_ZERO
    below, above = signal * (1.0 - _RELATIVE_STEP), signal * (1.0 + _RELATIVE_STEP)
    try:
        variance = (above - below) / (noise.t_prime(signal) * (noise.q(above) - noise.q(below)))
    except DOMAIN_ERRORS:
        return 0.0
    return abs(variance) if math.isfinite(variance) else 0.0
