"""Find the columns that the user has named or numbered."""

import unicodedata
from collections.abc import Iterable, Sequence

from streamfilter._text.errors import NoColumnError, RecordingError, quoted
from streamfilter._text.hints import Hints

_LISTED_NAMES = 20


def given_columns(names: Sequence[str], hints: Hints) -> tuple[list[int], int | None, int | None]:
    """Return the places of the measurements, the time and the key that the hints give."""
    chosen = list(dict.fromkeys(find_column(names, name) for name in hints.columns))
    time, key = (
        None if name is None else find_column(names, name) for name in (hints.time, hints.key)
    )
    if key is not None and key in [*chosen, time]:
        raise RecordingError(f"{names[key]} is the --key, so it cannot have another role")
    return chosen, time, key


def columns_aside(names: Sequence[str], hints: Hints) -> list[int]:
    """Return the places of the columns that describe the measurements."""
    chosen, time, key = given_columns(names, hints)
    places = [find_column(names, name) for name in hints.aside]
    for place in places:
        if place in (*chosen, time, key):
            raise RecordingError(
                f"{names[place]} is a --sigma or a --reference, so it cannot have another role"
            )
    return places


def with_names(names: Sequence[str], wanted: Iterable[str | int]) -> list[str]:
    """Return `names`, and after them each wanted column that they lack."""
    return [*names, *(str(name) for name in dict.fromkeys(wanted) if _place(names, name) is None)]


def listing(names: Sequence[str]) -> str:
    """Return the first names with their numbers, for a message."""
    listed = [f"{n} {quoted(name)}" for n, name in enumerate(names[:_LISTED_NAMES], 1)]
    more = f" and {len(names) - _LISTED_NAMES} more" if len(names) > _LISTED_NAMES else ""
    return ", ".join(listed) + more


def find_column(names: Sequence[str], wanted: str | int) -> int:
    """Return the place of a column, or say which there are."""
    if (place := _place(names, wanted)) is None:
        raise NoColumnError(f"there is no column {wanted!r}: there are {listing(names)}")
    return place


def _place(names: Sequence[str], wanted: str | int) -> int | None:
    """Return the place of a column, given its name, or else its number from 1."""
    if isinstance(wanted, str):
        if wanted in names:
            return names.index(wanted)
        alike = [place for place, name in enumerate(names) if _folded(name) == _folded(wanted)]
        if len(alike) == 1:
            return alike[0]
    return int(wanted) - 1 if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names) else None


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
