"""State with named fields, which Python and compiled code share without copying."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Records

_SCALARS = {float: "<f8", int: "<i8", bool: "?"}


class FieldsFirst(np.record):  # type: ignore[misc]
    """A record whose fields hide numpy's own attributes, such as `mean`, as in compiled code."""

    def __getattribute__(self, name: str) -> Any:
        if name in np.void.__getattribute__(self, "dtype").fields:
            return np.void.__getitem__(self, name)
        return np.void.__getattribute__(self, name)


class Record:
    """Declares the fields of a numpy record, so that mypy checks their use in compiled code.

    A field is a float, an int, a bool, another record, or `Annotated[array type, *shape]`.

    >>> class Mean(Record):
    ...     total: float
    ...     count: int
    >>> mean = Mean.zeros()[0]
    >>> mean.count += 1
    >>> mean.item()
    (0.0, 1)
    """

    dtype: ClassVar[np.dtype[np.void]]

    def __init_subclass__(cls) -> None:
        fields = [(name, _field_type(hint)) for name, hint in cls.__annotations__.items()]
        cls.dtype = np.dtype((FieldsFirst, np.dtype(fields, align=True)))

    @classmethod
    def zeros(cls, length: int = 1) -> Records:
        """Return an array of such records, with every field at zero."""
        return np.zeros(length, cls.dtype)


def named_fields(records: NDArray[Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield a dotted name and a writable view for each field, however deeply it is nested."""
    for name in records.dtype.names or ():
        field = records[name]
        if field.dtype.names:
            yield from named_fields(field, f"{prefix}{name}.")
        else:
            yield prefix + name, field


def _field_type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        array_type, *shape = get_args(hint)
        (scalar,) = get_args(get_args(array_type)[-1]) or get_args(array_type)
        return np.dtype((scalar, tuple(shape)))
    return _SCALARS.get(hint) or hint.dtype
