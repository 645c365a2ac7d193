"""Which rows a key takes, batch by batch. This needs pyspark to import, but starts no cluster."""

import importlib.util

import numpy as np
import pytest

import streamfilter as sf
from tests.integration.conftest import need

pytestmark = pytest.mark.integration

HISTORY, FUTURE = range(10_000, 10_100), 4e9


def counts_taken(batches, unit):
    need(importlib.util.find_spec("pyspark"), "pyspark")
    from streamfilter.spark.key_state import KeyState

    state, counts = KeyState(sf.Filter(window=64)), []
    for batch in batches:
        times = unit * np.sort(np.array(batch, float))
        counts.append(int(state.admit(times, np.ones(len(times))).sum()))
        state = KeyState.from_row(state.to_row(), None)
    return counts


CASES = {
    "a replay is late": ([HISTORY, HISTORY[:-1], [10_100]], [100, 0, 1]),
    "late rows among new ones are late": (
        [HISTORY, *[[*HISTORY[:50], 10_100]] * 4],
        [100, *[1] * 4],
    ),
    "a few very old rows are late": ([HISTORY, [0, 1, 2, *range(10_100, 10_104)]], [100, 4]),
    "new rows end the doubt": ([HISTORY, [1], [2], [10_100], [3], [4]], [100, 0, 0, 1, 0, 0]),
    "rows with no time prove nothing": ([HISTORY, *[[np.nan]] * 3, [1]], [100, 0, 0, 0, 0]),
    "copies of a late row have no pace": ([HISTORY, [10_000] * 5], [100, 0]),
    "one row from the future": ([[*HISTORY, FUTURE], range(10_100, 10_103), [10_101]], [101, 3, 0]),
    "one in every batch": ([[FUTURE], [1, 2, 3, FUTURE + 1], [4, 5, 6, FUTURE + 2]], [1, 4, 4]),
    "a row a batch": ([[FUTURE], [1], [2], [3], [4], [2]], [1, 0, 0, 1, 1, 0]),
    "a clock that starts again": ([HISTORY, range(5), [5]], [100, 5, 1]),
    "a clock set back a little": ([HISTORY, [10_050], [10_051], [10_052]], [100, 0, 0, 1]),
}


@pytest.mark.parametrize("unit", [1e-3, 1.0, 1e6])
@pytest.mark.parametrize("case", CASES)
def test_late_rows_are_told_from_a_wrong_clock(case, unit):
    batches, expected = CASES[case]
    assert counts_taken(batches, unit) == expected
