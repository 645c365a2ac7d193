"""Import the libraries of optional extras, or say how to install them."""

from importlib import import_module
from types import ModuleType


class MissingExtraError(ImportError):
    """A feature needs an optional extra that is not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Import and return `module`, which the given extra installs."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"{error.name or module} is not installed. It comes with the {extra} extra: "
            f'in your clone of streamfilter, run pip install ".[{extra}]"'
        ) from None
