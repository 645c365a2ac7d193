from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf
from streamfilter.filters.smoother import blocks


def test_it_equals_smooth_over_many_chunks_blocks_files_and_sensors(command, monkeypatch):
    monkeypatch.setattr(blocks, "LEAST_MARGIN", 128)
    rng, steps = np.random.default_rng(0), np.arange(20_000)
    table = pd.DataFrame(
        {
            "time": np.cumsum(rng.integers(1, 4, len(steps))),
            "room": np.where(steps % 7000 == 3, "shed", rng.choice(["attic", "hall"], len(steps))),
            "heat": np.round(np.sin(steps / 200) + rng.normal(size=len(steps)), 3),
            "light": np.where(steps % 9 == 0, np.nan, rng.poisson(9, len(steps))),
        }
    )
    table[:9000].to_csv("a.csv", index=False)
    table[9000:].to_csv("b.csv", index=False)
    flags = "--smooth", "--rate", "--key", "room", "--window", 128, "--interval", 0.8
    result = command("denoise", "a.csv", "b.csv", *flags)

    expected = sf.smooth(table, "time", by="room", window=128, interval=0.8, rate=True)
    assert [row["room"] for row in result.rows] == list(table["room"])
    for name in ("heat", "light"):
        assert_array_equal(result.numbers(f"{name}_denoised"), expected[name])
        for extra in (f"{name}_lower", f"{name}_upper", f"{name}_rate"):
            assert_array_equal(result.numbers(extra), expected[extra])
    assert "heat of attic: noise ±" in result.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--state", "s.state"], "cannot resume from --state"),
        (["--method", "paper", "--noise", "gamma:4"], "no smoother"),
        (["--noise", "poisson"], "line 3: x is -2"),
    ],
)
def test_refusals(command, flags, message):
    Path("log.csv").write_text("x\n1\n-2\n3\n")
    assert message in command("denoise", "log.csv", "--smooth", "-o", "out.csv", *flags).error
    assert [path.name for path in Path().iterdir()] == ["log.csv"]
