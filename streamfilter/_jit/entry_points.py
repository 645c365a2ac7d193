"""Compile a function when it is first called, whatever has become of the cache or of numba."""

import functools
import gc
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar

import numba

from streamfilter._jit.routes import LinkedRoute, PublicRoute, Route
from streamfilter._jit.source_digest import source_digest

_compiling = threading.RLock()
_LINKED, _PUBLIC = LinkedRoute(), PublicRoute()


class EntryPoint:
    """A function that Python calls, and that runs as machine code."""

    # Once the linked route has failed, all that this process compiles takes the public one.
    _route: ClassVar[Route] = _LINKED

    def __init__(self, function: Callable[..., Any], cache: bool) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._digest = source_digest(Path(function.__code__.co_filename)) if cache else None
        self._dispatchers: dict[Route, Any] = {}
        self._latest: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if self._latest is not None:
            try:
                return self._latest(*arguments)
            except OSError:  # Machine code opens no file, so this came from the cache.
                pass
            except Exception:
                if _types_of(arguments) in self._latest.signatures:
                    raise  # It did compile, so the error is the function's own.
        with _compiling, _without_garbage_collection():
            self._on_either_route(self._compile, _types_of(arguments))
        return self._latest(*arguments)

    def machine_code(self, examples: tuple[Any, ...]) -> Any:
        """Return a function that takes arguments of exactly these types, and checks nothing."""
        with _compiling, _without_garbage_collection():
            return self._on_either_route(self._load_or_compile, _types_of(examples))

    def _on_either_route(self, build: Callable[..., Any], argument_types: tuple[Any, ...]) -> Any:
        try:
            return build(argument_types)
        except Exception as error:
            if self._route is _PUBLIC:
                raise
            EntryPoint._route = _PUBLIC
            try:
                code = build(argument_types)
            except Exception:
                EntryPoint._route = _LINKED  # The fault is in the function, and not in the route.
                raise
            _warn_of_fallback(error)
            return code

    def _load_or_compile(self, argument_types: tuple[Any, ...]) -> Any:
        with suppress(Exception):  # This is only a short cut. `_compile` deals with any fault.
            if code := self._route.load_cached(self._dispatcher(), argument_types):
                return code
        return self._compile(argument_types)

    def _compile(self, argument_types: tuple[Any, ...]) -> Any:
        dispatcher = self._dispatcher()
        try:
            code = dispatcher.compile(argument_types)
        except Exception:
            if argument_types in dispatcher.signatures:
                pass  # It compiled, and only saving it failed, as on a full disk.
            elif dispatcher.stats.cache_misses[argument_types]:
                raise  # The cache was read without trouble, so compiling failed.
            else:
                dispatcher = self._dispatchers[self._route] = self._with_empty_cache()
            code = dispatcher.compile(argument_types)
        self._latest = dispatcher
        return code

    def _dispatcher(self) -> Any:
        if self._route not in self._dispatchers:
            self._dispatchers[self._route] = self._new_dispatcher()
        return self._dispatchers[self._route]

    def _new_dispatcher(self) -> Any:
        function = self._function
        if self._digest is not None:
            # Numba's cache misses a change to a callee in another file, but it keys on this name.
            function.__qualname__ = f"{function.__name__}_{self._route.name}_{self._digest}"
            with suppress(RuntimeError):  # No folder is writable.
                return self._route.dispatcher(function, cache=True)
        return self._route.dispatcher(function, cache=False)

    def _with_empty_cache(self) -> Any:
        """Return a dispatcher that has forgotten a damaged cache, such as a power cut leaves."""
        dispatcher = self._new_dispatcher()
        try:
            dispatcher.recompile()  # With nothing compiled yet, this only empties the index.
        except OSError:
            return self._route.dispatcher(self._function, cache=False)
        return dispatcher


def _types_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(numba.typeof, arguments))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Compiling makes millions of objects, and to collect as it goes wastes seconds."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def _warn_of_fallback(error: Exception) -> None:
    cause = f"{type(error).__name__}: {error}".splitlines()[0]
    warnings.warn(
        f"streamfilter's fast way to compile failed with numba {numba.__version__} ({cause}), so "
        "it uses a slower one. To get the speed back, upgrade streamfilter or use an older numba.",
        RuntimeWarning,
        stacklevel=1,
    )
