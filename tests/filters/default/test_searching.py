import numpy as np

from streamfilter.filters.default.searching import place_of_least
from tests.compiled import machine_code


def test_it_finds_the_least_of_any_signs_and_sizes():
    rng, search = np.random.default_rng(0), machine_code(place_of_least)
    for length in range(1, 33):
        numbers = rng.normal(length % 3, size=length) * 10 ** rng.uniform(-20, 20, length)
        assert search(numbers) == np.argmin(numbers)
