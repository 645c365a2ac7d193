"""The filtering equation, which holds whatever the signal's dynamics:

    E(Q(S_n) | x_1..x_n) · T'(x_n) = f'/f − h'(x_n)/h(x_n)

Here f is the density of the newest reading given the past, and f' its derivative in that reading.
"""

import math

from streamfilter.noise import ExponentialFamily


def posterior_q(noise: ExponentialFamily, reading: float, log_derivative: float) -> float:
    """Return E(Q(S_n) | x_1..x_n) from f'/f at the reading, or NaN where T' is zero.

    >>> from streamfilter.noise import Gaussian
    >>> posterior_q(Gaussian(sigma=2.0), reading=10.0, log_derivative=-0.5)
    8.0
    """
    t_prime = noise.t_prime(reading)
    if t_prime == 0.0:
        return math.nan
    return (log_derivative - noise.h_log_derivative(reading)) / t_prime


def implied_log_derivative(noise: ExponentialFamily, reading: float, q: float) -> float:
    """Return the f'/f for which the equation gives `q`."""
    return q * noise.t_prime(reading) + noise.h_log_derivative(reading)
