"""The real recordings that come with the package. `data/README.md` has their licences."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from streamfilter._jit.arrays import Floats

# Title, time label, value label and credit.
_DESCRIPTIONS = {
    "ble_rssi_rest": (
        "Bluetooth beacon at rest",
        "seconds",
        "dBm",
        "Danis, Naskali, Cemgil and Ersoy's position-annotated BLE data set",
    ),
    "car_imu": ("Accelerometer in a car", "seconds", "m/s²", "comma.ai's comma2k19 data set"),
    "grb_photons": (
        "Gamma-ray burst GRB 080916009",
        "seconds from the trigger",
        "photons in 20 ms",
        "NASA Fermi Gamma-ray Burst Monitor, by way of threeML",
    ),
    "santafe_laser": (
        "Chaotic far-infrared laser",
        "sample",
        "intensity",
        "the Santa Fe laser series (A. S. Weigend), by way of ReservoirPy",
    ),
}


@dataclass(frozen=True, eq=False)
class Example:
    """A bundled recording, as `example` returns it.

    Parameters
    ----------
    time, value : ndarray
        The times and the readings. If the recording has no times, `time` counts from 0.
    path : pathlib.Path
        The recording's CSV file.
    title, time_label, value_label : str
        Text for a picture of it.
    credit : str
        Who measured it.

    Examples
    --------
    >>> car = example("car_imu")
    >>> car.title, car.path.name, len(car.value)
    ('Accelerometer in a car', 'car_imu.csv', 6256)
    """

    time: Floats
    value: Floats
    path: Path
    title: str
    time_label: str
    value_label: str
    credit: str


def example(name: str = "grb_photons") -> Example:
    """Return one of the real recordings that come with the package.

    Parameters
    ----------
    name : {"grb_photons", "ble_rssi_rest", "car_imu", "santafe_laser"}
        The photon counts of a gamma-ray burst, the signal strength of a Bluetooth beacon, an
        accelerometer in a car, or the intensity of a chaotic laser.

    Returns
    -------
    Example
        The readings, with their times, labels and credit.

    Examples
    --------
    >>> example("santafe_laser").value[:3].tolist()
    [86.0, 141.0, 95.0]
    """
    if name not in _DESCRIPTIONS:
        raise ValueError(f"name must be {' or '.join(map(repr, _DESCRIPTIONS))}, not {name!r}")
    path = Path(__file__).with_name("data") / f"{name}.csv"
    *times, value = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2).T.copy()
    time = times[0] if times else np.arange(len(value), dtype=float)
    return Example(time, value, path, *_DESCRIPTIONS[name])
