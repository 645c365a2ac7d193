import numpy as np
import pytest

from streamfilter.filters.default import sorted_window
from tests.compiled import machine_code

slide = machine_code(sorted_window.slide)


@pytest.mark.parametrize("width", [3, 9, sorted_window.WIDEST])
def test_it_holds_the_latest_numbers_in_order(width):
    window, numbers = sorted_window.SortedWindow.zeros()[0], [0.0] * width
    for number in np.random.default_rng(0).integers(-9, 9, 300).astype(float):
        slide(window, width, number)
        numbers.append(number)
        assert window.ordered[:width].tolist() == sorted(numbers[-width:])
