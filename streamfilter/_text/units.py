"""Recognise units of measurement, and convert between multiples of one unit."""

import re

_PREFIXES = {
    **{"n": 1e-9, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2, "": 1.0, "h": 1e2},
    **{"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12},
    **{"Ki": 2.0**10, "Mi": 2.0**20, "Gi": 2.0**30, "Ti": 2.0**40},
}
_BASES = "s m g V A W Wh VA J Hz Pa bar N l L Ω Ohm ohm B B/s b/s bps lx lux Sv/h var Ah bit/s S/cm"
#: The base and the size of each unit that takes a prefix.
_MULTIPLES = {p + base: (base, size) for base in _BASES.split() for p, size in _PREFIXES.items()}
_MULTIPLES |= {"min": ("s", 60.0), "hour": ("s", 3600.0)}
_SYMBOL = re.compile(r".*[%°℃℉/^²³].*|[*'º]?[CFK]|pp[mb]|RH|rpm|dBm?|in|ft|psi|(?i:deg.*|volts?)")
_HEADING = re.compile(
    r"[(\[].*[)\]]|(?i:amps?|sec\w*|min|units?|counts?|ts|rn|avg|smp|tot|max|std|sequence|-+)"
)


def is_unit_symbol(word: str) -> bool:
    """Tell whether a word is a unit such as `kW` or `°C`."""
    return len(word) <= 12 and (word in _MULTIPLES or _SYMBOL.fullmatch(word) is not None)


def is_unit(cell: str) -> bool:
    """Tell whether a cell looks like part of a row of units, more than like a name."""
    return is_unit_symbol(cell) or (len(cell) <= 12 and _HEADING.fullmatch(cell) is not None)


def ratio(unit: str, wanted: str) -> float | None:
    """Return what turns a number in `unit` into one in `wanted`, or None if nothing does.

    >>> ratio("kW", "W"), ratio("%", "%"), ratio("kW", "V")
    (1000.0, 1.0, None)
    """
    (base, size), (other, other_size) = (_MULTIPLES.get(u, (u, 1.0)) for u in (unit, wanted))
    return size / other_size if base == other else None
