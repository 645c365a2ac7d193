"""Seeded models of real devices, each with the noise that its own workings give it.

They share no code with the simulator that the network was trained on, and none was trained on.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from benchmarks.signals import LENGTH, Case

STEPS = np.arange(LENGTH)


def first_order(series, time_constant):
    share = 1 / time_constant
    return series[0] + lfilter([share], [1, share - 1], series - series[0])


def room_temperature(rng):
    """A thermostat's cycle, on a daily swing."""
    heating = np.sin(STEPS / 65 + 0.02 * np.cumsum(rng.normal(size=LENGTH))) > 0.2
    return 20 + np.sin(STEPS / 460) + 2 * first_order(1.0 * heating, 120)


def load_cell(rng):
    """A converter that averages eight samples, and puts out every second average."""
    weight = first_order(rng.uniform(0, 12, 20)[np.sort(rng.integers(20, size=LENGTH))], 2)
    return weight + uniform_filter1d(rng.normal(0, 1, 2 * LENGTH), 8)[::2], weight


def thermometer(rng):
    """A DS18B20: steps of 1/16 degree, 85 after a reset, and -127 when it does not answer."""
    truth = room_temperature(rng)
    readings = np.round(16 * rng.normal(truth, 0.06)) / 16
    fault = rng.choice([0.0, 85.0, -127.0], LENGTH, p=[0.99, 0.003, 0.007])
    return np.where(fault == 0, readings, fault), truth


def polled_barometer(rng):
    """It has a filter of its own, updates every 2.6 polls, and is read in whole pascals."""
    truth = 101_300 + 60 * np.sin(STEPS / 700) + 25 * np.sin(STEPS / 170)
    readings = np.round(truth + first_order(rng.normal(0, 12, LENGTH), 4))
    return readings[(STEPS // 2.6 * 2.6).astype(int)], truth


def tank(rng):
    """An ultrasonic gauge, whose false echoes come from a ladder above the water."""
    distance = 60 + (STEPS * 0.03 + 4 * np.sin(STEPS / 150)) % 70
    echo = first_order(rng.normal(size=LENGTH), 3) > 0.55
    return np.where(echo, rng.uniform(20, 50, LENGTH), rng.normal(distance, 0.8)), distance


def battery(rng):
    """A motor pulls the voltage down for a few readings whenever it starts."""
    truth = 12.8 - 0.9 * (STEPS / LENGTH) ** 2 + 0.1 * np.sin(STEPS / 210)
    starts = rng.random(LENGTH) < 0.015
    return rng.normal(truth, 0.03) - lfilter([0.7, 0.5, 0.2], [1], starts), truth


def accelerometer(rng):
    """An engine's vibration, whose speed wanders, on a vehicle's own acceleration."""
    truth = first_order(first_order(rng.normal(0, 12, LENGTH), 45), 45)
    phase = np.cumsum(1.5 + 0.3 * np.sin(STEPS / 400))
    return rng.normal(truth + 0.8 * np.sin(phase) + 0.3 * np.sin(2 * phase), 0.15), truth


def beacon(rng):
    """Three radio channels in turn, each with its own loss, in whole decibels."""
    truth = -70 + np.cumsum(rng.normal(0, 0.12, LENGTH))
    channel = np.cumsum(rng.random(LENGTH) < 0.7) % 3
    return np.round(rng.normal(truth + np.array([2.5, 1.0, -3.5])[channel], 1.0)), truth


def pump(rng):
    """A pressure that pulses with each stroke, through a damped transducer."""
    truth = 4 + np.maximum(np.sin(STEPS * 2 * np.pi / 83.4), 0) ** 3
    return truth + first_order(rng.normal(0, 0.35, LENGTH), 3), truth


def anemometer(rng):
    """Turbulence, which grows with the wind, around the mean that is wanted."""
    truth = 6 + 3 * np.sin(STEPS / 310) + 1.5 * np.sin(STEPS / 97)
    return truth * (1 + first_order(rng.normal(0, 0.35, LENGTH), 4)), truth


DEVICES = [
    load_cell,
    thermometer,
    polled_barometer,
    tank,
    battery,
    accelerometer,
    beacon,
    pump,
    anemometer,
]


def sensor_cases(seed=0):
    """Return the cases by name."""
    rng = np.random.default_rng(seed)
    return {device.__name__.replace("_", " "): Case(None, *device(rng)) for device in DEVICES}
