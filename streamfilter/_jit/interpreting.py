"""Run compiled code as plain Python, for debuggers and coverage: `NUMBA_DISABLE_JIT=1`.

Where machine code gives an infinity or NaN, Python raises an error. Numpy's scalars behave as the
machine does, so here each function gets those in place of Python's floats. Its lines are unchanged.
"""

import functools
import math
from collections.abc import Callable
from types import FunctionType, SimpleNamespace
from typing import Any

import numba
import numpy as np

IS_ON = bool(numba.config.DISABLE_JIT)


def entry_point(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return `function`, to be called from Python with floats that may overflow in silence."""
    inner = with_machine_arithmetic(function)

    @functools.wraps(function)
    def enter(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return inner(*map(_machine_value, arguments))

    return enter


def with_machine_arithmetic(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a copy of `function` whose constants, `float` and `math` follow IEEE 754."""
    code = function.__code__
    code = code.replace(co_consts=tuple(map(_machine_value, code.co_consts)))
    scope = _Scope(function.__globals__)
    copy = FunctionType(code, scope, None, function.__defaults__, function.__closure__)
    return functools.update_wrapper(copy, function)


class _Scope(dict[str, Any]):
    """A module's globals, as compiled code sees them."""

    def __init__(self, module: dict[str, Any]) -> None:
        super().__init__({name: _machine_value(value) for name, value in module.items()})
        self.update(float=np.float64, int=_to_integer)
        self._module = module

    def __missing__(self, name: str) -> Any:
        return _machine_value(self._module[name])  # It is defined further down the module.


def _machine_value(value: Any) -> Any:
    if value is math:
        return _machine_math()
    return np.float64(value) if type(value) is float else value


def _to_integer(value: Any) -> int:
    """Convert as the machine does, which gives some integer even for NaN."""
    return int(np.asarray(value).astype(np.int64))


@functools.cache
def _machine_math() -> SimpleNamespace:
    from scipy import special

    names = {name: _machine_value(value) for name, value in vars(math).items()}
    for name in names:
        if isinstance(ufunc := getattr(np, name, None), np.ufunc):
            names[name] = ufunc
    names.update(
        lgamma=special.gammaln,
        gamma=special.gamma,
        erf=special.erf,
        erfc=special.erfc,
        floor=lambda x: _to_integer(np.floor(x)),
        ceil=lambda x: _to_integer(np.ceil(x)),
        trunc=_to_integer,
    )
    return SimpleNamespace(**names)
