"""The two ways to compile: through numba's internals, and through its public decorators."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numba
from numba.extending import register_jitable

from streamfilter._jit.callees import CALLEES, Callee


class Route(ABC):
    """A way to turn a function, and its callees, into machine code."""

    #: This is part of each cache file's name, since one route cannot load the other's code.
    name: str

    def __init__(self) -> None:
        self._known_callees = 0

    def dispatcher(self, function: Callable[..., Any], cache: bool) -> Any:
        """Return numba's wrapper of `function`, which compiles it when it is called."""
        for callee in list(CALLEES.values())[self._known_callees :]:
            self._register(callee)
            self._known_callees += 1
        return numba.njit(function, cache=cache, error_model="numpy", nogil=True, **self._options())

    def load_cached(self, dispatcher: Any, argument_types: tuple[Any, ...]) -> Any:
        """Return machine code from the cache, if there is a quicker way than the dispatcher's."""
        return None

    def _options(self) -> dict[str, Any]:
        return {}

    @abstractmethod
    def _register(self, callee: Callee) -> None: ...


class LinkedRoute(Route):
    """The fast way. A new numba may break any step of it, from the import of `linking` on."""

    name = "linked"

    def load_cached(self, dispatcher: Any, argument_types: tuple[Any, ...]) -> Any:
        from streamfilter._jit.linking import load_cached

        return load_cached(dispatcher, argument_types)

    def _options(self) -> dict[str, Any]:
        from streamfilter._jit.linking import OPTIONS

        return OPTIONS

    def _register(self, callee: Callee) -> None:
        from streamfilter._jit.linking import register_callee

        register_callee(callee.function)


class PublicRoute(Route):
    """The safe way, which is slower both to compile and to run."""

    name = "public"

    def _register(self, callee: Callee) -> None:
        register_jitable(error_model="numpy", fastmath=callee.fastmath)(callee.function)
