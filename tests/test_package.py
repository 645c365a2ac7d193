import subprocess
import sys

import pytest

import streamfilter as sf


def test_first_estimate_loads_no_heavy_library():
    program = "import sys, streamfilter as sf; sf.Filter().update(1.0); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    heavy = {"pandas", "river", "matplotlib", "typer", "rich", "scipy.stats", "scipy.optimize"}
    assert heavy.isdisjoint(loaded)
    assert "streamfilter.density" not in loaded


def test_every_public_name_resolves():
    assert all(callable(getattr(sf, name)) for name in sf.__all__)
    with pytest.raises(AttributeError, match="Kalman"):
        _ = sf.Kalman
