"""Means of consecutive readings, for the parts of the filter that take fewer, quieter ones."""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record, Unbounded


class Block(Record):
    size: int
    #: The readings in it so far, and how many of them were not missing.
    length: int
    present: int
    mean: Unbounded[float]


@compiled
def completes_block(block: Block, reading: float) -> bool:
    """Take a reading or NaN, and tell whether the block is full. Its mean is NaN if it has none."""
    if block.length == 0:
        block.present, block.mean = 0, math.nan
    if not math.isnan(reading):
        block.present += 1
        first = block.present == 1
        block.mean = reading if first else block.mean + (reading - block.mean) / block.present
    block.length = block.length + 1 if block.length + 1 < block.size else 0
    return block.length == 0
