"""The functions that compiled code may call."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Callee(NamedTuple):
    function: Callable[..., Any]
    #: The liberties that LLVM may take with its floats.
    fastmath: set[str]
    #: Whether `llvm.sparse_product` does the same, and faster.
    is_dense_layer: bool = False


def lanes(count: int) -> int:
    """Return `count`, and promise that a loop over `range(lanes(count))` may fill SIMD lanes.

    No pass of that loop may read or write a place in an array that another pass writes.
    """
    return count


#: Every callee so far. A route learns of them only when it is about to compile.
CALLEES: dict[Callable[..., Any], Callee] = {lanes: Callee(lanes, set())}
