"""Batches of pieces of streams, all of one length."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from streamfilter.filters.smoother.features import CELL, Evidence
from training.smoother.examples import Example

LONGEST_PIECE, READINGS_IN_BATCH, MOST_ROWS = 960, 19_200, 64
# A batch is drawn from so many times its rows, so that one stream's pieces go to several.
MIXED = 6
# Without this jitter, the network comes to know each stream by its slow features.
SLOW_JITTER = 0.2


class Batch(NamedTuple):
    evidence: Evidence
    target: np.ndarray
    slope: np.ndarray
    weight: np.ndarray
    share: np.ndarray
    per_truth: np.ndarray
    examples: list[Example]


def batches(examples: Iterator[Example]) -> Iterator[Batch]:
    rng, waiting = np.random.default_rng(0), defaultdict(list)
    for example in examples:
        length = min(len(example), LONGEST_PIECE)
        pieces, rows = waiting[length], min(READINGS_IN_BATCH // length, MOST_ROWS)
        pieces += [(example, start) for start in range(0, len(example) - length + 1, length)]
        if len(pieces) >= MIXED * rows:
            batch = batch_of([pieces.pop(rng.integers(len(pieces))) for _ in range(rows)], length)
            jitter = SLOW_JITTER * rng.random((rows, 1, 1))
            batch.evidence.slow[:] += jitter * rng.normal(size=batch.evidence.slow[:, :1].shape)
            yield batch


def batch_of(pieces: Sequence[tuple[Example, int]], length: int) -> Batch:
    """Take examples, each with the start of its piece, which is that of a cell."""

    def cut(example: Example, start: int) -> list[np.ndarray]:
        fields = (*example.evidence, *(getattr(example, name) for name in Batch._fields[1:-1]))
        parts = [field[start : start + length] for field in fields]
        parts[Evidence._fields.index("slow")] = example.evidence.slow[start // CELL :][
            : -(-length // CELL)
        ]
        return parts

    stacks = [np.stack(parts) for parts in zip(*(cut(*piece) for piece in pieces), strict=True)]
    count = len(Evidence._fields)
    return Batch(Evidence(*stacks[:count]), *stacks[count:], [example for example, _ in pieces])
