"""How a `Filter`'s saved arrays are put back, when the model may have changed meanwhile.

All outside the model must fit exactly. So must the model's arrays, if its weights are the same.
Under other weights the network's memory is dropped, and so is each part of the model that no longer
fits. Such a part starts afresh. So new weights, features and candidates need no new format.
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


def for_these_weights(saved: Arrays, blank: Arrays) -> Arrays:
    """Return the saved arrays, with a `blank` filter's in place of those that cannot be used."""
    if np.array_equal(saved[HASH], blank[HASH]):
        return saved
    unusable = {_MEMORY} | {
        _part(name)
        for name, array in blank.items()
        if name.startswith(MODEL) and (name not in saved or saved[name].shape != array.shape)
    }
    model = {
        name: array if _part(name) in unusable else saved[name]
        for name, array in blank.items()
        if name.startswith(MODEL)
    }
    durable = {name: array for name, array in saved.items() if not name.startswith(MODEL)}
    return {**durable, **model, HASH: blank[HASH]}


def _part(name: str) -> str:
    return name.removeprefix(MODEL).partition(".")[0]
