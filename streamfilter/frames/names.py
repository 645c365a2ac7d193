"""Tell names of columns from values, check them, and name the columns that are added."""

from collections.abc import Hashable, Iterable, Sequence
from difflib import get_close_matches
from itertools import product
from typing import Any

from streamfilter._inputs.tables import Frame, Matrix


def names_or_values(
    table: Frame | Matrix, given: Any, argument: str
) -> tuple[list[Any], list[Any]]:
    """Return the columns that `t` or `by` names, and its sequences of a value for each row."""
    if given is None:
        return [], []
    known = [*table.names, *table.levels]
    if is_one_name(given, known):
        given = [given]
    elif not _is_list_of_names(given, known, len(table)):
        return [], [given]
    for name in given:
        check_known(name, known, f"{argument} names", "a column")
    return given, [table[name] for name in given]


def is_one_name(given: Any, known: Sequence[Hashable]) -> bool:
    is_label = isinstance(given, tuple) and given in known  # pandas' columns may have levels.
    return is_label or isinstance(given, str) or not isinstance(given, Iterable)


def _is_list_of_names(given: Any, known: Sequence[Hashable], row_count: int) -> bool:
    if not isinstance(given, list) or len(given) > len(known):
        return False
    # A list as long as the table holds names only if it cannot be a key or a time for each row.
    return len(given) != row_count or all(isinstance(x, str) and x in known for x in given)


def check_known(name: Hashable, known: Sequence[Hashable], subject: str, kind: str) -> None:
    if name not in known:
        close = get_close_matches(
            str(name), [other for other in known if isinstance(other, str)], 1
        )
        hint = f"did you mean {close[0]!r}?" if close else f"there are {listed(known)}"
        raise ValueError(f"{subject} {name!r}, which is not {kind}: {hint}")


def listed(names: Sequence[Hashable], most: int = 12) -> str:
    return ", ".join(map(repr, names[:most])) + (" and more" if len(names) > most else "")


def added_name(name: Hashable, field: str) -> Hashable:
    """Return the name of the column that holds a field. The estimates replace the readings."""
    if field == "value":
        return name
    if isinstance(name, tuple):
        return (*name[:-1], added_name(name[-1], field))
    return f"{name}_{field}"


def check_room(taken: Sequence[Hashable], names: Iterable[Hashable], fields: Sequence[str]) -> None:
    """Refuse to overwrite a column with one that is added."""
    for name, field in product(names, fields[1:]):
        if (added := added_name(name, field)) in taken:
            raise ValueError(f"data already has a column {added!r}: drop it, or rename it")
