"""Batches for truncated backpropagation: each row goes through one stream, a chunk at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch

from streamfilter.filters.default.model.weighting import SLOW_EVERY
from training.filter.examples import CHUNK, FACTS, Example
from training.scoring import Stakes

ROWS = 48


class Batches:
    def __init__(self, examples: Iterator[Example], input_type: torch.dtype) -> None:
        self._supply, self._input_type = examples, input_type
        self._examples = [next(examples) for _ in range(ROWS)]
        self._starts, self._totals = np.zeros(ROWS, int), np.zeros(ROWS)

    def take(self) -> dict:
        """Return the next chunk of each row's stream."""
        return batch_of(self._examples, self._starts, CHUNK, self._input_type)

    def finish(self, losses: np.ndarray) -> np.ndarray:
        """Take each row's mean loss on its chunk. Return which rows go on to a new stream."""
        self._starts += CHUNK
        self._totals += losses
        ended = self._starts + CHUNK > [len(own) for own in self._examples]
        for row in np.flatnonzero(ended):
            self._examples[row].level.loss = self._totals[row] * CHUNK / self._starts[row]
            self._examples[row], self._starts[row], self._totals[row] = next(self._supply), 0, 0.0
        return ended


def batch_of(
    examples: Sequence[Example], starts: Sequence[int], length: int, input_type: torch.dtype
) -> dict:
    def stacked(name: str, every: int = 1) -> np.ndarray:
        rows = zip(examples, starts, strict=True)
        return np.stack([getattr(own, name)[at // every :][: length // every] for own, at in rows])

    facts = stacked("facts")
    batch = {name: torch.from_numpy(facts[name].copy()) for name in FACTS.names}
    for name, every, kind in (
        ("fast", 1, input_type),
        ("slow", SLOW_EVERY, input_type),
        ("errors", 1, torch.float32),
        ("slopes", 1, torch.float32),
    ):
        batch[name] = torch.from_numpy(stacked(name, every)).to(kind)
    of_streams = np.float32([(own.power, own.level.loss, *own.stakes) for own in examples])
    batch.update(
        zip(("power", "level", *Stakes._fields), torch.from_numpy(of_streams).T, strict=True)
    )
    return {**batch, "facts": facts}
