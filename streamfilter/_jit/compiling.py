"""The decorators that mark code to be compiled.

Python enters compiled code through an `entry_point`, which calls small `compiled` functions and
`vectorised` loops. Those stay plain functions when Python calls them. None of them can allocate
memory, so a filter's footprint is fixed when it is made. All take positional arguments only.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar, cast

from streamfilter._jit import interpreting
from streamfilter._jit.callees import CALLEES, Callee
from streamfilter._jit.callees import lanes as lanes
from streamfilter._jit.entry_points import EntryPoint

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums vectorise only if they may be reordered. NaN and infinity keep their meaning.
_REORDERING = {"reassoc", "contract", "nsz"}
COMPILING = "Compiling the filter for this machine. Later runs start at once."
_announcing = threading.Lock()


def compiled(function: Function) -> Function:
    """Let compiled code call `function`, whose arithmetic is done in the order written."""
    return _callee(function, fastmath={"contract"})


def vectorised(function: Function) -> Function:
    """Let compiled code call `function`, whose arithmetic may be reordered to fill SIMD lanes."""
    return _callee(function, fastmath=_REORDERING)


def dense_layer(function: Function) -> Function:
    """As `vectorised`, but `llvm.sparse_product` stands in where the matrix has a fixed shape."""
    return _callee(function, _REORDERING, is_dense_layer=True)


def entry_point(function: Function) -> Function:
    """Compile `function` on its first call, and cache it on disk. It releases the GIL."""
    return _entry(function, cache=True)


def uncached(function: Function) -> Function:
    """Compile `function` on its first call, for this process alone."""
    return _entry(function, cache=False)


def specialise(entry: Function, *examples: Any) -> Function:
    """Return an entry point's machine code for arguments of exactly these types.

    It checks nothing, and so saves half a microsecond a call.
    """
    return cast(Function, entry.machine_code(examples)) if isinstance(entry, EntryPoint) else entry


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if code in this block has to be compiled because it is not cached.

    Within another such block, only that one announces.
    """
    with ExitStack() as listening:
        if _announcing.acquire(blocking=False):
            listening.callback(_announcing.release)
            with suppress(Exception):  # A new numba may cost us the announcement, but not the run.
                from streamfilter._jit.linking import announcing

                listening.enter_context(announcing(announce))
        yield


def announce_on_terminal() -> None:
    """Say why a program waits, if a person may be watching."""
    if sys.stderr is not None and sys.stderr.isatty():
        print(f"streamfilter: {COMPILING}", file=sys.stderr, flush=True)


def _callee(function: Function, fastmath: set[str], is_dense_layer: bool = False) -> Function:
    if interpreting.IS_ON:
        return cast(Function, interpreting.with_machine_arithmetic(function))
    CALLEES[function] = Callee(function, fastmath, is_dense_layer)
    return function


def _entry(function: Function, cache: bool) -> Function:
    if interpreting.IS_ON:
        return cast(Function, interpreting.entry_point(function))
    return cast(Function, EntryPoint(function, cache))
