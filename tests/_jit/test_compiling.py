"""Compiling and its cache, tried on a copy of the package in processes of their own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import streamfilter

CALLEE = """
from streamfilter._jit.compiling import compiled, lanes

@compiled
def answer():
    return lanes({})
"""
CALLER = """
from streamfilter.callee import answer
from streamfilter._jit.compiling import entry_point, on_first_compile, specialise

@entry_point
def ask():
    return answer()

with on_first_compile(lambda: print("compiling")):
    print(ask())
"""
# What a new numba might do to us: move a module, or change a function that we call.
BREAKAGES = {
    "import": "from numba.core import moved_elsewhere",
    "compile": "OneModuleCompiler.compile_extra = lambda self: None",
    "callee": "def _to_numba(*_): raise AttributeError('renamed')",
}


@pytest.fixture
def package(tmp_path):
    package = tmp_path / "streamfilter"
    source = Path(streamfilter.__file__).with_name("_jit")
    shutil.copytree(source, package / "_jit", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    (package / "callee.py").write_text(CALLEE.format(1))
    (package / "caller.py").write_text(CALLER)
    return package


def run(package, program="", **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", "-c", f"from streamfilter.caller import *\n{program}"]
    done = subprocess.run(
        command, cwd=package.parent, env=environment, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), done.stderr


def ask(package, program="", **variables):
    printed, warned = run(package, program, **variables)
    assert not warned
    return printed


def append(path, line):
    path.write_text(f"{path.read_text(encoding='utf-8')}\n{line}\n", encoding="utf-8")


ANNOUNCED = """
import sys
from streamfilter._jit.compiling import announce_on_terminal, uncached
sys.stderr.isatty = lambda: {}
with on_first_compile(announce_on_terminal), on_first_compile(lambda: print("again")):
    uncached(lambda: 1)(), uncached(lambda: 2)()
"""


@pytest.mark.parametrize("is_terminal", [True, False])
def test_compiling_is_announced_once_and_only_on_a_terminal(package, is_terminal):
    printed, said = run(package, ANNOUNCED.format(is_terminal))
    assert said.count("Compiling the filter") == is_terminal
    assert "again" not in printed


def test_cache_serves_until_a_callee_in_another_file_changes(package):
    assert ask(package) == ["compiling", "1"]
    assert ask(package) == ["1"]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert ask(package) == ["compiling", "2"]


def test_cache_goes_when_the_translator_changes(package):
    ask(package)
    append(package / "_jit" / "llvm" / "sparse_product.py", "# changed")
    assert ask(package) == ["compiling", "1"]


def test_code_runs_where_no_cache_can_be_written(package):
    blocked = package / "__pycache__"
    blocked.touch()  # A file in a folder's place stops root too, as permissions would not.
    assert ask(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == ["compiling", "1"]


@pytest.mark.parametrize("call", ["ask()", "specialise(ask)()"])
@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbi", 0.5), ("nbc", 0), ("nbc", 0.5)])
def test_cut_cache_file_is_compiled_again(package, call, suffix, kept):
    (package / "caller.py").write_text(CALLER.replace("print(ask())", f"print({call})"))
    ask(package)
    (cached,) = package.glob(f"__pycache__/*.{suffix}")
    os.truncate(cached, int(kept * cached.stat().st_size))
    assert ask(package) == ["compiling", "1"]
    assert ask(package) == ["1"]


@pytest.mark.parametrize("breakage", BREAKAGES)
def test_broken_internals_cost_one_warning(package, breakage):
    append(package / "_jit" / "linking.py", BREAKAGES[breakage])
    another = "from streamfilter._jit.compiling import uncached as u; print(u(lambda: answer())())"
    for _ in ("compiling", "cached"):
        printed, warned = run(package, another, PYTHONWARNINGS="always::RuntimeWarning")
        assert printed[-2:] == ["1", "1"]
        assert warned.count("uses a slower one") == 1


def test_errors_in_a_function_are_not_blamed_on_numba(package):
    program = """
import numba, pytest
from streamfilter._jit.compiling import uncached

@uncached
def checked(x):
    if x < 0:
        raise ValueError("negative")
    return x + answer()

with pytest.raises(numba.TypingError):
    checked("text")
print(checked(1))
with pytest.raises(ValueError, match="negative"):
    checked(-1)
print(checked._route.name)
"""
    assert ask(package, program)[-2:] == ["2", "linked"]
