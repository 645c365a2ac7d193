"""The networks that can be trained, and where each one's parts are."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

import streamfilter as sf
from streamfilter.filters.default.delay import network as delay_network
from streamfilter.filters.default.model import network as filter_network
from streamfilter.filters.networks.weights import Names, Weights, read_weights
from streamfilter.filters.smoother import network as smoother_network
from training.artefacts import Layers, grown, joined


@dataclass(frozen=True)
class Subject:
    """Its package in `training` has this name, and the modules `examples`, `network` and `loss`."""

    name: str
    #: The product's module, with `WEIGHTS_FILE`, `NAMES`, `trained_weights`, `trained_parameters`.
    product: ModuleType
    layers: Layers
    #: The product, as validation calls it.
    denoise: Callable
    #: A full training.
    shards: int
    steps: int

    def part(self, module: str, name: str) -> Callable:
        """Import it only now, since only fitting needs torch."""
        return getattr(import_module(f"training.{self.name}.{module}"), name)

    def weights(self, path: Path | None = None) -> Weights:
        """Return a file's weights, or the shipped ones, for the names that the code has now."""
        old = read_weights(path or self.product.WEIGHTS_FILE)
        return grown(old, self.product.NAMES, self.layers)

    @contextmanager
    def running(self, weights: Weights) -> Iterator[None]:
        """Make the product use these weights."""
        self.product.trained_parameters.cache_clear()
        try:
            with patch.object(self.product, "trained_weights", lambda: weights):
                yield
        finally:
            self.product.trained_parameters.cache_clear()


def _filter_layers(names: Names) -> dict:
    summary, entry, recurrent = (
        joined(names, f"{kind} units") for kind in ("summary", "entry", "recurrent")
    )
    gates = [
        f"{gate}:{unit}" for gate in ("input", "forget", "cell", "output") for unit in recurrent
    ]
    return {
        "summary": (joined(names, "slow features"), summary),
        "context": (summary, entry + joined(names, "outputs")),
        "entry": (joined(names, "fast features"), entry),
        "gates": (entry[-len(recurrent) :] + recurrent, gates),
        "output": (entry + recurrent, joined(names, "outputs")),
    }


def _delay_layers(names: Names) -> dict:
    first, second = joined(names, "first units"), joined(names, "second units")
    return {
        "first": (joined(names, "features"), first),
        "second": (first, second),
        "output": (first + second, joined(names, "outputs")),
    }


def _smoother_layers(names: Names) -> dict:
    inputs = {"summary": "slow features", "entry": "fast features", "review": "review"}
    layers = {}
    for kind, (count, *sizes) in smoother_network.SHAPES.items():
        rows, columns = (list(map(str, range(size))) for size in sizes)
        rows = joined(names, inputs[kind]) if kind in inputs else rows
        columns = joined(names, "outputs") if kind == "output" else columns
        layers |= {f"{kind}.{index}": (rows, columns) for index in range(count)}
    return layers


#: The later ones read the estimates of the first, so they are trained again when it changes.
SUBJECTS = {
    subject.name: subject
    for subject in (
        Subject("filter", filter_network, _filter_layers, sf.denoise, 200, 60_000),
        Subject("delay", delay_network, _delay_layers, partial(sf.denoise, delay=4), 80, 20_000),
        Subject("smoother", smoother_network, _smoother_layers, sf.smooth, 120, 16_000),
    )
}
