import numpy as np

from streamfilter.filters.default.trackers import low_pass
from tests.compiled import machine_code
from tests.filters.default.sensors import rms

learn, consult = machine_code(low_pass.learn_low_pass), machine_code(low_pass.consult_low_pass)


def test_it_learns_to_give_a_centred_window_with_no_lag():
    steps = np.arange(3000)
    readings = np.sin(steps / 15) + np.sin(steps * 1.7)
    part, found = low_pass.LowPass.zeros()[0], np.zeros((len(steps), low_pass.LOW_PASS_COUNT))
    for step in steps[128:]:
        recent = readings[step::-1][:128].copy()
        learn(part, recent, step, 1.0)
        consult(part, recent, found[step])
    for index, half_width in enumerate([3, 6, 12, 24]):
        window = np.hanning(2 * half_width + 1)
        centred = np.convolve(readings, window / window.sum(), "same")
        assert rms((found[:, index] - centred)[2000:-30]) < 0.03
