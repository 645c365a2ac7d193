"""Tell a time, a key and a measurement apart by their names, since no values have come yet."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from streamfilter.recordings import vocabulary


@dataclass(frozen=True)
class Roles:
    """The names of the fields that matter."""

    measurements: Sequence[str]
    time: str | None = None
    key: str | None = None


def find_roles(
    names: Sequence[str], chosen: Sequence[str], time: str | None, key: str | None
) -> Roles:
    """Return the roles that the user gave, and guess the others.

    >>> find_roles(["seq", "time", "heat", "sensor_id", "site"], [], None, "site")
    Roles(measurements=['heat'], time='time', key='site')
    """
    free = [name for name in names if name not in (time, key, *chosen)]
    if time is None:
        time = next(filter(_is_time, free), None)
    if chosen:
        return Roles(chosen, time, key)
    readable = [name for name in free if not _is_time(name) and not _is_added(name, names)]
    # With nothing else to denoise, a field called `n` holds readings.
    return Roles([name for name in readable if not _is_label(name)] or readable, time, key)


@lru_cache(maxsize=1024)
def _is_time(name: str) -> bool:
    return name in ("t", "last_seen") or vocabulary.is_time(name.partition(",")[0])


@lru_cache(maxsize=1024)
def _is_label(name: str) -> bool:
    return vocabulary.may_be_counter(name) or vocabulary.is_identifier(name)


def _is_added(name: str, names: Sequence[str]) -> bool:
    stem, _, ending = name.rpartition("_")
    return ending in ("denoised", "lower", "upper") and f"{stem}_denoised" in names
