"""How functions are compiled and cached.

Python enters compiled code through an `entry_point`, which calls small `compiled` functions and
`vectorised` loops. Those stay plain functions when Python calls them. None of them can allocate
memory, so a filter's footprint is fixed when it is made.
"""

import gc
import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import lower_builtin, type_callable

from streamfilter._jit.linking import OneModuleCompiler, load_cached, register_callee

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "nogil": True,
    "pipeline_class": OneModuleCompiler,
}
# Sums vectorise only if they may be reordered. NaN and infinity keep their meaning.
_REORDERING = {"reassoc", "contract", "nsz"}
_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^from streamfilter([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def compiled(function: Function) -> Function:
    """Let compiled code call `function`, whose arithmetic is done in the order written."""
    register_callee(function, fastmath={"contract"})
    return function


def vectorised(function: Function) -> Function:
    """Let compiled code call `function`, whose arithmetic may be reordered to fill SIMD lanes."""
    register_callee(function, fastmath=_REORDERING)
    return function


def lanes(count: int) -> int:
    """Return `count`, hidden from the optimiser, as the length of a short loop.

    LLVM unrolls a short loop of known length into scalar code before it thinks of vectorising it.
    """
    return count


def _emit_lanes(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    (count,) = arguments
    identity = ir.FunctionType(count.type, [count.type])
    hidden = builder.asm(identity, "", "=r,0", [count], side_effect=False)
    # The bound stays in sight, so that the vector loop is made no longer than this one.
    return builder.select(builder.icmp_unsigned("<", hidden, count), hidden, count)


type_callable(lanes)(lambda _context: lambda count: numba.int64)
lower_builtin(lanes, numba.int64)(_emit_lanes)


def entry_point(function: Function) -> Function:
    """Compile `function` on its first call, and cache it on disk. It releases the GIL."""
    # Numba's cache misses a change to a callee in another file, but it does key on this name.
    function.__qualname__ += "_" + _source_digest(Path(function.__code__.co_filename))
    try:
        return cast(Function, numba.njit(function, cache=True, **_OPTIONS))
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return uncached(function)


def uncached(function: Function) -> Function:
    """Compile `function` on its first call, for this process alone."""
    return cast(Function, numba.njit(function, **_OPTIONS))


def specialise(entry: Function, *examples: Any) -> Function:
    """Return an entry point's machine code for arguments of exactly these types.

    It checks nothing, and so saves half a microsecond a call.
    """
    argument_types = tuple(map(numba.typeof, examples))
    if (cached := load_cached(entry, argument_types)) is not None:
        return cast(Function, cached)
    collecting = gc.isenabled()
    gc.disable()  # Compiling makes millions of objects, and to collect as it goes wastes seconds.
    try:
        return cast(Function, cast(Any, entry).compile(argument_types))
    finally:
        if collecting:
            gc.enable()


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if code in this block has to be compiled because it is not cached."""
    with event.install_listener("numba:compile", _Announcer(announce)):
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._pending = [announce]

    def on_start(self, _event: object) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _event: object) -> None:
        pass


def _source_digest(path: Path) -> str:
    """Hash a module and every module of this package that it imports, directly or not."""
    sources: dict[Path, str] = {}
    waiting = [path]
    while waiting:
        path = waiting.pop()
        if path in sources or not path.is_file():
            continue
        sources[path] = path.read_text(encoding="utf-8")
        for module, names in _OWN_IMPORT.findall(sources[path]):
            base = _PACKAGE.joinpath(*module.split("."))
            waiting.append(base.with_suffix(".py"))
            waiting.extend(base / f"{name}.py" for name in re.findall(r"\w+", names))
    return hashlib.sha256("".join(sources.values()).encode()).hexdigest()[:16]
