import numpy as np
import pytest

from streamfilter.window import SPARE_ROWS, Window, add_row


@pytest.mark.parametrize("capacity", [1, 5, SPARE_ROWS, 300])
def test_columns_hold_the_latest_rows_newest_first(capacity):
    window, columns = Window.zeros()[0], np.zeros((2, capacity + SPARE_ROWS))
    for row in range(700):
        columns[:, add_row(window, columns)] = row, -row
        expected = np.arange(row, -1, -1)[:capacity]
        held = columns[:, window.start : window.start + window.count]
        np.testing.assert_array_equal(held, [expected, -expected])
