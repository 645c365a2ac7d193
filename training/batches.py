"""Batches for truncated backpropagation: each row goes through one stream, a chunk at a time."""

import numpy as np
import torch

from streamfilter.filters.default.model.weighting import SLOW_EVERY
from training.examples import FACTS, Example, example

ROWS, CHUNK = 48, 256
# To make a stream costs more than to train on it, so each is used a few times.
POOL_SIZE, USES = 3000, 3
#: The lengths of streams, and how common each is. Short ones give the start its due.
LENGTHS = {540: 0.15, 2080: 0.25, 3620: 0.45, 6180: 0.15}


class Batches:
    """An endless supply, which is the same for the same seed."""

    def __init__(self, seed: int, input_type: torch.dtype) -> None:
        self._seed, self._input_type = seed, input_type
        self._rng = np.random.default_rng(seed)
        self._pool: list[Example] = []
        self._made = self._drawn = 0
        self._examples = [self._draw() for _ in range(ROWS)]
        self._starts, self._totals = np.zeros(ROWS, int), np.zeros(ROWS)

    def take(self) -> dict[str, torch.Tensor]:
        """Return the next chunk of each row's stream."""
        rows = list(zip(self._examples, self._starts, strict=True))

        def stacked(name: str, every: int = 1) -> torch.Tensor:
            parts = [getattr(own, name)[start // every :][: CHUNK // every] for own, start in rows]
            return torch.from_numpy(np.stack(parts))

        batch = dict(zip(FACTS, stacked("facts").permute(2, 0, 1).contiguous(), strict=True))
        batch["fast"] = stacked("fast").to(self._input_type)
        batch["slow"] = stacked("slow", SLOW_EVERY).to(self._input_type)
        batch["offsets"], batch["slopes"] = stacked("offsets").float(), stacked("slopes").float()
        batch["level"] = torch.tensor([own.level for own in self._examples], dtype=torch.float32)
        batch["floor"] = torch.tensor([own.floor for own in self._examples], dtype=torch.float32)
        return batch

    def finish(self, losses: np.ndarray) -> np.ndarray:
        """Take each row's mean loss on its chunk. Return which rows go on to a new stream."""
        self._starts += CHUNK
        self._totals += losses
        ended = self._starts + CHUNK > [len(own.facts) for own in self._examples]
        for row in np.flatnonzero(ended):
            self._examples[row].level = self._totals[row] * CHUNK / self._starts[row]
            self._examples[row], self._starts[row], self._totals[row] = self._draw(), 0, 0.0
        return ended

    def _draw(self) -> Example:
        self._drawn += 1
        if self._drawn % USES == 0 or len(self._pool) < POOL_SIZE // 3:
            self._pool = [*self._pool[1 - POOL_SIZE :], self._new()]
            return self._pool[-1]
        return self._pool[self._rng.integers(len(self._pool))]

    def _new(self) -> Example:
        while True:
            self._made += 1
            length = self._rng.choice(list(LENGTHS), p=list(LENGTHS.values()))
            made = example((self._seed, self._made), length)
            if len(made.facts) >= CHUNK:
                return made
