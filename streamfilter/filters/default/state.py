"""How a `Filter`'s saved arrays are put back, when the model may have changed meanwhile.

All outside the model must fit exactly. So must the model's arrays, if its weights are the same.
Under other weights the network's memory is of no use, and nor is any part of the model that no
longer fits. Those are learned again from the saved readings. So new weights, features and
candidates need no new format.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamfilter.filters.default.model.network import trained_weights

Arrays = Mapping[str, NDArray[Any]]

HASH, MODEL = "weights_hash", "state.model."
_MEMORY = "memory"


def weights_hash() -> NDArray[np.uint8]:
    return np.frombuffer(bytearray.fromhex(trained_weights().manifest["sha256"]), np.uint8)


def stale_names(saved: Arrays, blank: Arrays) -> set[str]:
    """Name the arrays of a `blank` filter for which the saved ones cannot be used."""
    if np.array_equal(saved[HASH], blank[HASH]):
        return set()
    model = [name for name in blank if name.startswith(MODEL)]
    misfits = (
        name for name in model if name not in saved or saved[name].shape != blank[name].shape
    )
    parts = {_MEMORY, *map(_part, misfits)}
    return {HASH, *(name for name in model if _part(name) in parts)}


def without_stale(saved: Arrays, blank: Arrays, stale: set[str]) -> Arrays:
    """Return the saved arrays, with blank ones for the stale, and none that the model has lost."""
    if not stale:
        return saved
    kept = {name: own for name, own in saved.items() if name in blank or not name.startswith(MODEL)}
    return {**kept, **{name: blank[name] for name in stale}}


def _part(name: str) -> str:
    return name.removeprefix(MODEL).partition(".")[0]
