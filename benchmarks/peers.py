"""The filters that users have today, each as a function that makes a one-reading step."""

import itertools
from collections import deque
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

import numpy as np
import pykalman
from filterpy.common import Q_discrete_white_noise
from filterpy.kalman import KalmanFilter
from OneEuroFilter import OneEuroFilter
from river.stats import EWMean

import streamfilter as sf

MAD_TO_DEVIATION = 1.4826


class Peer(NamedTuple):
    #: make(case, *settings) returns step(reading) -> estimate. With no settings, the defaults.
    make: Callable
    #: grid(case) lists the settings among which it is tuned.
    grid: Callable


def filterpy_kalman(case, drift=None):
    """A level-and-trend Kalman filter."""
    kalman = KalmanFilter(dim_x=2, dim_z=1)
    kalman.F, kalman.H = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[1.0, 0.0]])
    kalman.x[0] = case.readings[0]
    if drift is not None:
        kalman.Q = Q_discrete_white_noise(dim=2, var=drift)

    def step(reading):
        kalman.predict()
        kalman.update(reading)
        return kalman.x[0, 0]

    return step


def pykalman_level(case, drift=1.0):
    """A Kalman filter for a random walk."""
    kalman = pykalman.KalmanFilter(transition_covariance=drift, n_dim_obs=1, n_dim_state=1)
    mean, covariance = case.readings[:1], np.eye(1)

    def step(reading):
        nonlocal mean, covariance
        mean, covariance = kalman.filter_update(mean, covariance, reading)
        return mean[0]

    return step


def one_euro(_case, cutoff=1.0, beta=0.0, speed_cutoff=1.0):
    # It has no default rate. 120 Hz is that of its own example.
    return OneEuroFilter(120.0, mincutoff=cutoff, beta=beta, dcutoff=speed_cutoff)


def one_euro_grid(case):
    betas = np.array([0, *np.geomspace(1e-3, 3, 6)]) / np.std(np.diff(case.readings))
    return itertools.product(np.geomspace(0.1, 300, 10), betas, [1.0, 10.0])


def ewmean(_case, *fading_factor):
    mean = EWMean(*fading_factor)

    def step(reading):
        mean.update(reading)
        return mean.get()

    return step


def running_median(_case, width=5):
    latest = deque(maxlen=width)

    def step(reading):
        latest.append(reading)
        return median(latest)

    return step


def hampel(_case, width=7, threshold=3.0, fading_factor=1.0):
    """Hampel's filter, which puts the median in an outlier's place, and then an average."""
    latest, average = deque(maxlen=width), ewmean(None, fading_factor)

    def step(reading):
        latest.append(reading)
        middle = median(latest)
        deviation = MAD_TO_DEVIATION * median(abs(other - middle) for other in latest)
        return average(middle if abs(reading - middle) > threshold * deviation else reading)

    return step


def hampel_grid(_case):
    return itertools.product([5, 9, 19], [2.0, 4.0], np.geomspace(0.02, 1, 7))


def gamma_kernel(case, *settings):
    return sf.GammaKernelFilter(case.noise, *settings).update


def gamma_kernel_grid(case):
    usual = sf.GammaKernelFilter(case.noise)
    usual.run(case.readings)
    return itertools.product([1, 2, 4], [2048], usual.bandwidth * np.array([0.5, 1, 2]))


PEERS = {
    "filterpy": Peer(filterpy_kalman, lambda _: zip(np.geomspace(1e-6, 1e3, 14))),
    "pykalman": Peer(pykalman_level, lambda _: zip(np.geomspace(3e-3, 30, 7))),
    "One Euro": Peer(one_euro, one_euro_grid),
    "EWMean": Peer(ewmean, lambda _: zip(np.geomspace(0.01, 1, 30))),
    "median": Peer(running_median, lambda _: zip([1, 3, 7, 9, 13, 19, 31, 51, 81])),
    "Hampel": Peer(hampel, hampel_grid),
}
#: Our own filter from the paper, which needs the noise. It is shown, but is no rival.
PAPER = Peer(gamma_kernel, gamma_kernel_grid)
