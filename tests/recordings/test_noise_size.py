import numpy as np
import pytest

from streamfilter.recordings.noise_size import NoiseSize


@pytest.mark.parametrize("pieces", [1, 7, 900])
def test_a_wild_start_and_a_long_time_off_do_not_count(pieces):
    stds, removed = np.full(9000, 3.0), np.tile([4.0, -4.0], 4500)
    stds[:100], stds[4000:], removed[4000:] = 1e6, 0.0, 0.0
    size = NoiseSize()
    assert size.variances() == (0.0, 0.0)
    for rows in np.array_split(np.arange(9000), pieces):
        size.add(stds[rows], removed[rows])
    assert size.variances() == (25.0, 9.0)
