import pytest

from streamfilter.recordings import playback, replay


class Clock:
    now = 0.0

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def arrivals(tmp_path, monkeypatch):
    """Replay text on a clock of our own, and return when each row came."""
    clock = Clock()
    monkeypatch.setattr(playback, "monotonic", lambda: clock.now)
    monkeypatch.setattr(playback, "sleep", clock.sleep)

    def play(content, work=0.0, **options):
        (tmp_path / "log.csv").write_text(content)
        times = []
        for _ in replay(tmp_path / "log.csv", **options):
            times.append(clock.now)
            clock.sleep(work)
        return times

    return play


def test_rows_come_at_their_times_over_the_speed(arrivals):
    content = "time,x\n2024-03-01 10:00,1.5\n2024-03-01 10:01,2\n2024-03-01 10:04,1\n"
    assert arrivals(content, speed=60) == pytest.approx([0, 1, 4])


def test_a_slow_consumer_does_not_stretch_the_replay(arrivals):
    assert arrivals("ms,x\n0,1.5\n1000,2\n2000,1\n", work=0.75) == pytest.approx([0, 1, 2])


def test_missing_times_and_clocks_set_back_take_no_time(arrivals):
    assert arrivals("time,x\n10,1.5\n,2\n12,1\n3,1\n4,2\n") == [0, 0, 2, 2, 3]


def test_long_pauses_can_be_cut(arrivals):
    assert arrivals("time,x\n0,1.5\n1,2\n9000,1\n", max_wait=2) == [0, 1, 3]


def test_with_no_times_speed_is_rows_a_second(arrivals):
    assert arrivals("x\n1.5\n2\n1\n", speed=4) == [0, 0.25, 0.5]


@pytest.mark.parametrize("speed", [0, -1, float("nan")])
def test_speed_must_be_positive(arrivals, speed):
    with pytest.raises(ValueError, match="speed must be above zero"):
        arrivals("x\n1.5\n", speed=speed)
