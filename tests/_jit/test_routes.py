"""Both filters and the density, in every way that their compiled code can be run."""

import inspect
import json
import os
import subprocess
import sys

import numpy as np
import pytest

import streamfilter as sf


def estimates():
    rng = np.random.default_rng(0)
    clean = rng.gamma(9, 20 + 9 * np.sin(np.arange(200) / 20))
    rough = np.concatenate([np.zeros(5), clean[:60], [np.nan, 1e9], clean[60:]])
    return [
        *sf.Filter().run(rough).tolist(),
        *sf.GammaKernelFilter(noise=sf.noise.Gamma(9)).run(clean).tolist(),
        *sf.GammaKDE(clean).pdf(clean[:5]).tolist(),
    ]


def in_another_process(prelude="", **variables):
    imports = "import json, sys, numpy as np, streamfilter as sf"
    program = [imports, prelude, inspect.getsource(estimates), "print(json.dumps(estimates()))"]
    command = [sys.executable, "-c", "\n".join(program)]
    done = subprocess.run(command, env=os.environ | variables, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def test_process_that_compiles_gives_the_same_bits_as_one_that_loads(tmp_path):
    compiling, loading = (in_another_process(NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert compiling == loading


def test_public_decorators_give_the_same_estimates_after_one_warning():
    found, warned = in_another_process("sys.modules['streamfilter._jit.linking'] = None")
    assert found == pytest.approx(estimates(), rel=1e-3)
    assert warned.count("uses a slower one") == 1


def test_plain_python_gives_the_same_estimates():
    found, warned = in_another_process(NUMBA_DISABLE_JIT="1")
    assert found == pytest.approx(estimates(), rel=1e-3)
    assert not warned


def test_state_saved_from_plain_python_opens_in_compiled_code(tmp_path):
    program = "import streamfilter as sf; f = sf.Filter(); f.run([1, 3, 2, 4]); f.save('f.state')"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=environment, check=True)
    expected = sf.Filter().run([1, 3, 2, 4, 3])[-1]
    assert sf.load(tmp_path / "f.state").update(3) == pytest.approx(expected, rel=1e-3)
