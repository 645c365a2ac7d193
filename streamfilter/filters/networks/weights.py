"""A network's weights as an artefact: a file of matrices, and beside it a manifest in JSON."""

import hashlib
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from streamfilter._jit.arrays import Singles

Names = Mapping[str, Sequence[str]]


class Weights(NamedTuple):
    #: Each matrix has a row for each input, and then one for the biases.
    matrices: Mapping[str, Singles]
    #: The `sha256` of the file and the `names` of the inputs and outputs, how the weights were made
    #: (`training`), and their scores (`validation`).
    manifest: Mapping[str, Any]


def manifest_path(path: Path) -> Path:
    return path.with_suffix(".json")


def read_weights(path: Path, names: Names | None = None) -> Weights:
    """Raise ValueError unless the file is its manifest's, and is for these `names`, if given."""
    contents, manifest = path.read_bytes(), json.loads(manifest_path(path).read_text("utf-8"))
    if hashlib.sha256(contents).hexdigest() != manifest["sha256"]:
        raise ValueError(f"{path} is not the file that its manifest describes")
    for group in (*names, *manifest["names"]) if names else ():
        own, trained = list((names or {}).get(group, ())), manifest["names"].get(group, [])
        if own != trained:
            differing = ", ".join(sorted(set(own) ^ set(trained))) or "their order"
            raise ValueError(
                f"{path} was trained for other {group} than the code has ({differing}): "
                "train and promote new weights, as docs/contributing.md describes"
            )
    with np.load(io.BytesIO(contents), allow_pickle=False) as arrays:
        return Weights({name: arrays[name].astype(np.float32) for name in arrays}, manifest)
