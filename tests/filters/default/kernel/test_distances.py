import numpy as np
import pytest

from streamfilter._jit.compiling import compiled
from streamfilter.filters.default.kernel.views.distances import NEGLIGIBLE, Matches, gather
from tests.compiled import machine_code


@compiled
def count_gathered(kept, rows, previous, least):
    return len(gather(kept, rows, previous, least).distances)


gathered = machine_code(count_gathered)


@pytest.mark.parametrize("length", [0, 5, 8, 203])
@pytest.mark.parametrize("is_moved", [False, True])
def test_only_whole_blocks_of_far_rows_are_left_out(length, is_moved):
    rng, least = np.random.default_rng(length), np.float32(2.0)
    distances, heights, previous = rng.uniform(least, 100, (3, length)).astype(np.float32)
    blocks = [range(first, min(first + 8, length)) for first in range(0, length, 8)]
    wanted = [own for own in blocks if len(own) < 8 or min(distances[own]) < least + NEGLIGIBLE]
    ages = [age for block in wanted for age in block]
    room = np.full((2, length + 8), -1, np.float32)
    kept = Matches(*room[:, :length])
    count = gathered(kept, Matches(distances, heights), previous[: length * is_moved], least)
    assert np.array_equal(kept.distances[:count], distances[ages])
    assert np.array_equal(kept.heights[:count], (heights - is_moved * previous)[ages])
    assert (room[:, length:] == -1).all()
