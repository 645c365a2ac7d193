"""Weights files and their manifests: to write one, and to fit an old one to today's names."""

import hashlib
import io
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from streamfilter._state.atomic_files import atomic_write
from streamfilter.filters.networks.weights import Names, Weights, manifest_path

#: For a network's names: the names of each matrix's rows, less that of the biases, and columns.
Layers = Callable[[Names], Mapping[str, tuple[Sequence[str], Sequence[str]]]]
# A new logit begins this far under the rest, so that its candidate is tried but does no harm.
NEW_LOGIT = -3.0


def write_weights(path: Path, weights: Weights) -> None:
    """Write the matrices in half precision, and their manifest with the file's hash in it."""
    halves = {name: matrix.astype(np.float16) for name, matrix in weights.matrices.items()}
    np.savez(contents := io.BytesIO(), **halves)
    manifest = {**weights.manifest, "sha256": hashlib.sha256(contents.getvalue()).hexdigest()}
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as file:
        file.write(contents.getvalue())
    with atomic_write(manifest_path(path)) as file:
        file.write(_as_json(manifest).encode())


def grown(old: Weights, names: Names, layers: Layers, seed: int = 0) -> Weights:
    """Return weights for these names, which keep all that the old ones knew of them.

    A new input has no effect at first. A new hidden unit has random weights, so that it can learn.
    """
    rng, matrices, earlier = np.random.default_rng(seed), {}, layers(old.manifest["names"])
    for layer, (rows, columns) in layers(names).items():
        bound, source = len(rows) ** -0.5, old.matrices.get(layer)
        matrix = rng.uniform(-bound, bound, (len(rows) + 1, len(columns))).astype(np.float32)
        is_output = np.array([name.startswith("outputs:") for name in columns])
        matrix[:, is_output] = 0.0
        if source is not None:
            old_rows, old_columns = earlier[layer]
            matrix[-1, is_output] = NEW_LOGIT * layer.startswith("output")
            new_rows, from_rows = _shared([*rows, ""], [*old_rows, ""])
            new_columns, from_columns = _shared(columns, old_columns)
            matrix[:, new_columns] = 0.0
            matrix[np.ix_(new_rows, new_columns)] = source[np.ix_(from_rows, from_columns)]
        matrices[layer] = matrix
    return Weights(
        matrices, {**old.manifest, "names": {group: list(own) for group, own in names.items()}}
    )


def joined(names: Names, *groups: str) -> list[str]:
    return [f"{group}:{name}" for group in groups for name in names[group]]


def _shared(new: Sequence[str], old: Sequence[str]) -> tuple[list[int], list[int]]:
    places = [(index, old.index(name)) for index, name in enumerate(new) if name in old]
    return [place for place, _ in places], [place for _, place in places]


def _as_json(manifest: Mapping) -> str:
    """Give each group of names one line, so that a change reads well."""
    names = ",\n".join(
        f"  {json.dumps(group)}: {json.dumps(own)}" for group, own in manifest["names"].items()
    )
    rest = json.dumps({key: value for key, value in manifest.items() if key != "names"}, indent=1)
    return f'{rest.removesuffix("}").rstrip()},\n "names": {{\n{names}\n }}\n}}\n'
