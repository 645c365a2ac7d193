"""The dense layer that is written in LLVM's code, against numpy."""

from typing import Annotated

import numpy as np
import pytest

from streamfilter._jit.arrays import Singles, Words
from streamfilter._jit.compiling import uncached
from streamfilter._jit.records import Record, padded
from streamfilter.filters.networks.layers import dense, packed, packed_shape


@pytest.mark.parametrize(("input_count", "output_count"), [(5, 3), (9, 24), (128, 96), (171, 200)])
def test_it_equals_the_matrix_product_however_many_inputs_are_zero(input_count, output_count):
    class Layer(Record):
        matrix: Annotated[Words, *packed_shape(input_count, output_count)]
        inputs: Annotated[Singles, padded(input_count)]
        outputs: Annotated[Singles, padded(output_count)]

    apply = uncached(lambda layers: dense(layers[0].outputs, layers[0].matrix, layers[0].inputs))
    rng, layers = np.random.default_rng(0), Layer.zeros()
    # Small whole numbers are exact in bfloat16, and so are their sums in float32.
    weights = rng.integers(-9, 10, (input_count + 1, output_count))
    layers["matrix"] = packed(weights)
    for share in (1.0, 0.5, 0.1, 0.0):
        inputs = rng.integers(-9, 10, input_count) * (rng.random(input_count) < share)
        layers["inputs"][0, :input_count] = inputs
        apply(layers)
        assert np.array_equal(layers["outputs"][0, :output_count], np.r_[inputs, 1] @ weights)
