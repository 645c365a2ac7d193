"""Examples on disk. To record one costs more than to fit it, and one recording serves many fits."""

import itertools
import pickle
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

#: A shard holds examples of about this many readings in all.
READINGS_IN_SHARD = 250_000


def record(example: Callable, folder: Path, seed: int, shards: int) -> None:
    """Write what `example` makes of each seed, unless that is None. Shards that exist are kept."""
    folder.mkdir(parents=True, exist_ok=True)
    for shard in range(shards):
        if (path := folder / f"{seed}-{shard}.pickle").exists():
            continue
        examples, seeds = [], ((seed, shard, index) for index in itertools.count())
        while sum(map(len, examples)) < READINGS_IN_SHARD:
            if (made := example(next(seeds))) is not None:
                examples.append(made)
        path.with_suffix(".part").write_bytes(pickle.dumps(examples, protocol=5))
        path.with_suffix(".part").rename(path)


def shuffled(folder: Path, seed: int, held: int = 8) -> Iterator:
    """Yield the examples for ever, from so many shards at a time. Recording may still go on.

    An example's `level`, which the fit keeps up to date, is remembered for its next turn.
    """
    rng, levels, pending = np.random.default_rng(seed), {}, deque()
    while True:
        if not pending:
            pending.extend(rng.permutation(sorted(folder.glob("*.pickle"))))
        if not pending:
            raise SystemExit(f"{folder} has no examples: record some first")
        paths = [pending.popleft() for _ in range(min(held, len(pending)))]
        examples = [
            ((path, index), example)
            for path in paths
            for index, example in enumerate(pickle.loads(path.read_bytes()))
        ]
        for place in rng.permutation(len(examples)):
            key, example = examples[place]
            example.level = levels.setdefault(key, example.level)
            yield example
