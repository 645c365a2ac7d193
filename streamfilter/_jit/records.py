"""State with named fields, which Python and compiled code share without copying."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, TypeAlias, TypeVar, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Records

_SCALARS = {float: "<f8", int: "<i8", bool: "?"}
#: A vector's array is padded with zeros to a multiple of this, which fills whole SIMD registers.
PADDING = 8
# A record begins and ends at a multiple of the first of these, in bytes. If it holds an array as
# long as the second, both do at a multiple of that, so no SIMD load straddles two cache lines.
WORD, REGISTER = 8, 32

_Field = TypeVar("_Field")
#: Marks a field that each step writes before it reads it. Such a field is never saved.
Scratch: TypeAlias = Annotated[_Field, "scratch"]
#: Marks a field that may rightly be NaN or infinite. In any other, that is a sign of damage.
Unbounded: TypeAlias = Annotated[_Field, "unbounded"]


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
        hints = {name: _parsed(hint) for name, hint in cls.__annotations__.items()}
        fields = _aligned({name: _field_type(*hints[name][:2]) for name in hints})
        marks = {name: marks for name, (_, _, marks) in hints.items()}
        cls.dtype = np.dtype((FieldsFirst, fields), metadata=marks)

    @classmethod
    def zeros(cls, length: int = 1) -> Records:
        """Return an array of such records, with every field at zero."""
        return np.zeros(length, cls.dtype)


class Vector:
    """Declares numbers by name, which are also one array, `all`. No count is kept by hand.

    A field is a float, or an array with a length or a name for each of its numbers.

    >>> class Features(Vector, scalar=np.float32):
    ...     level: float
    ...     moves: Annotated[NDArray[np.float32], ("up", "down")]
    >>> Features.names, Features.place("moves")
    (('level', 'moves.up', 'moves.down'), slice(1, 3, None))
    >>> features = np.zeros(1, Features.dtype)[0]
    >>> features.moves[1] = 5
    >>> features.all[:3].tolist()
    [0.0, 0.0, 5.0]
    """

    dtype: ClassVar[np.dtype[np.void]]
    names: ClassVar[tuple[str, ...]]
    _places: ClassVar[dict[str, slice]]
    all: NDArray[Any]

    def __init_subclass__(cls, scalar: type[np.floating[Any]]) -> None:
        size, names, cls._places = np.dtype(scalar).itemsize, list[str](), {}
        fields: dict[str, Any] = {}
        for name, hint in cls.__annotations__.items():
            first, (_, shape, _) = len(names), _parsed(hint)
            names += [f"{name}.{part}" for part in _parts(*shape)] if shape else [name]
            cls._places[name] = slice(first, len(names))
            fields[name] = (np.dtype((scalar, (len(names) - first,) * len(shape))), first * size)
        if "all" in fields or len(set(names)) < len(names):
            raise TypeError(f"{cls.__name__} has a name twice, or a field that is called 'all'")
        cls.names = tuple(names)
        fields["all"] = (np.dtype((scalar, (padded(len(names)),))), 0)
        cls.dtype = np.dtype((FieldsFirst, np.dtype(fields, align=True)))  # type: ignore[call-overload]

    @classmethod
    def place(cls, name: str) -> slice:
        """Return where a field lies in `all`."""
        return cls._places[name]


def padded(count: int) -> int:
    return -(-count // PADDING) * PADDING


def named_fields(
    records: NDArray[Any], prefix: str = "", without: tuple[Any, ...] = (Scratch,)
) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield a dotted name and a writable view for each field that has none of these marks."""
    left_out = {mark for alias in without for mark in alias.__metadata__}
    marks: dict[str, Any] = dict(records.dtype.metadata or {})
    for name in records.dtype.names or ():
        field = records[name]
        if left_out.intersection(marks.get(name, ())):
            continue
        if field.dtype.names:
            yield from named_fields(field, f"{prefix}{name}.", without)
        else:
            yield prefix + name, field


def _aligned(kinds: dict[str, Any]) -> np.dtype[np.void]:
    """Lay out fields in order, each at a multiple of its `_alignment`."""
    fields, end = {}, 0
    for name, kind in kinds.items():
        own = np.dtype(kind)
        end += -end % _alignment(own)
        fields[name], end = (own, end), end + own.itemsize
    formats, offsets = zip(*fields.values(), strict=True)
    layout = {"names": list(fields), "formats": formats, "offsets": offsets}
    end += -end % max(WORD, *map(_alignment, formats))
    return np.dtype({**layout, "itemsize": end}, align=True)  # type: ignore[call-overload,no-any-return]


def _alignment(kind: np.dtype[Any]) -> int:
    if kind.names:
        return max(WORD, *(_alignment(kind[name]) for name in kind.names))
    return REGISTER if kind.itemsize >= REGISTER else kind.alignment


def _parsed(hint: Any) -> tuple[Any, tuple[Any, ...], tuple[str, ...]]:
    """Return an annotation's type, its shape and its marks."""
    kind, *extras = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    marks = tuple(extra for extra in extras if isinstance(extra, str))
    return kind, tuple(extra for extra in extras if extra not in marks), marks


def _parts(length_or_names: int | tuple[Any, ...]) -> Any:
    return range(length_or_names) if isinstance(length_or_names, int) else length_or_names


def _field_type(kind: Any, shape: tuple[int, ...]) -> Any:
    if shape:
        (scalar,) = get_args(get_args(kind)[-1]) or get_args(kind)
        return np.dtype((scalar, shape))
    return _SCALARS.get(kind) or kind.dtype
