import numpy as np

from training.simulator import simulate


def test_streams_are_whole_and_depend_only_on_the_seed():
    streams = [simulate(seed, 600) for seed in range(200)]
    for seed, stream in enumerate(streams):
        assert stream.readings.shape == stream.truth.shape == (600,)
        assert np.isfinite(stream.truth).all()
        assert not np.isinf(stream.readings).any()
        assert stream.power == 0 or stream.truth.min() > 0
        assert stream.times is None or (np.diff(stream.times) > 0).all()
        assert simulate(seed, 600).readings.tobytes() == stream.readings.tobytes()
    assert {stream.power for stream in streams} == {0, 1, 2}
    assert any(stream.timescale for stream in streams)
    assert any(stream.times is not None for stream in streams)
    assert any(np.isnan(stream.readings).any() for stream in streams)
