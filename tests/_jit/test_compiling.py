"""The cache of compiled code, tried on a copy of the package in processes of their own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import streamfilter

CALLEE = """
from streamfilter._jit.compiling import compiled

@compiled
def answer():
    return {}
"""
CALLER = """
from streamfilter.callee import answer
from streamfilter._jit.compiling import entry_point, on_first_compile

@entry_point
def ask():
    return answer()

with on_first_compile(lambda: print("compiling")):
    print(ask())
"""


@pytest.fixture
def package(tmp_path):
    package = tmp_path / "streamfilter"
    source = Path(streamfilter.__file__).with_name("_jit")
    shutil.copytree(source, package / "_jit", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    (package / "callee.py").write_text(CALLEE.format(1))
    (package / "caller.py").write_text(CALLER)
    return package


def ask(package, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", "-c", "import streamfilter.caller"]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()


def test_cache_serves_until_a_callee_in_another_file_changes(package):
    assert ask(package) == ["compiling", "1"]
    assert ask(package) == ["1"]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert ask(package) == ["compiling", "2"]


def test_code_runs_where_no_cache_can_be_written(package):
    blocked = package / "__pycache__"
    blocked.touch()  # A file in a folder's place stops root too, as permissions would not.
    assert ask(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == ["compiling", "1"]


def test_process_that_compiles_gives_the_same_bits_as_one_that_loads(tmp_path):
    program = (
        "import numpy as np, streamfilter as sf;"
        "readings = np.random.default_rng(0).gamma(9, 20 + 9 * np.sin(np.arange(600) / 20));"
        "print(sf.Filter().run(readings).tolist())"
    )
    command, environment = (
        [sys.executable, "-c", program],
        {**os.environ, "NUMBA_CACHE_DIR": tmp_path},
    )
    compiling, loading = (subprocess.check_output(command, env=environment) for _ in range(2))
    assert compiling == loading
