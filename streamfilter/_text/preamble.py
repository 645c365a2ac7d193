"""Find what the settings above a table say of it: the rate of its rows, or its names."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from streamfilter._text import vocabulary
from streamfilter._text.errors import Reporter
from streamfilter._text.numbers import is_number, parse_number
from streamfilter._text.units import ratio

_OF_ROWS = r"(?:sampl[a-z]*|frame|data|scan|acq[a-z]*|capture|log[a-z]*|record[a-z]*|time)[ _.-]?"
# Alone, these words count only at the start of a setting, which leaves out `Heart rate`.
_ALONE = r"(?:^|(?<=[\t\"#%;,])|(?<=[#%;,] ))"
_RATE = rf"{_OF_ROWS}(?:rate|freq[a-z]*)|\b(?:fs|fps|sfreq)|{_ALONE}(?P<vague>rate|frequency)"
_STEP = (
    rf"{_OF_ROWS}(?:interval|period|step)|\bdelta[ _]?[xt]|{_ALONE}(?:dt|increment)"
    rf"|{_ALONE}(?P<unitless>interval)"
)
_SETTING = re.compile(
    rf"(?:(?P<rate>{_RATE})|{_STEP})[ _]?[(\[]?(?P<unit>[^\W\d]{{1,12}})?[)\]]?[\"':=,;\s]+"
    r"(?:\w+:(?=\d+\.))?(?P<number>\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)(?![\d:]|\.\d)"
    r"[ \t,;]?(?P<after>[^\W\d][\w/]*)?",
    re.IGNORECASE,
)
_PER_SECOND = re.compile(r"(?i)(?:sa?|samples?|frames?)/s(?:ec)?|sps$|hz$|fps$")
_LIST_OF_NAMES = re.compile(r'(?i)\b(?:columns?|fields|names|labels)"?\s*[:=]\s*\[?([^\]]+)')


def stated_step(
    rows: Sequence[Sequence[str]], has_frames: bool, reporter: Reporter
) -> float | None:
    """Return the seconds from one row of data to the next, if these rows above it say."""
    found = [m for text in _settings(rows) for m in _SETTING.finditer(text[:5000]) if _step(m)]
    if clear := [match for match in found if not match["vague"]]:
        found = clear
    if found:
        said, step = " ".join(found[0][0].split()), _step(found[0])
        if clear and {_step(m) for m in clear if m["rate"] == found[0]["rate"]} == {step}:
            return step
    else:
        lone = [row[0] for row in rows if row and row[0].isdecimal() and not any(row[1:])]
        if not has_frames or len(lone) != 1 or not int(lone[0]):
            return None
        said, step = lone[0], 1 / int(lone[0])
    reporter.note(f"took {said!r} for the rate of the rows: if it is not, give --sample-rate")
    return step


def listed_names(comment: str) -> list[str]:
    """Return the names in a comment such as `# Columns: t, x`, or in a list within JSON."""
    listed = _LIST_OF_NAMES.search(comment)
    names = (
        re.split(r"[,;\t]" if re.search(r"[,;\t]", listed[1]) else " +", listed[1])
        if listed
        else []
    )
    return [name.strip(" \"'") for name in names]


def _settings(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Yield each row, and each name with the number below it."""
    yield from map("\t".join, rows)
    for names, values in pairwise(rows):
        if not any(map(is_number, names)):
            yield from map("\t".join, zip(names, values, strict=False))


def _step(setting: re.Match[str]) -> float | None:
    number = parse_number(setting["number"], ".")
    units: Iterable[str] = filter(None, setting.group("unit", "after"))
    if not number > 0:
        return None
    for unit in units:
        if seconds := vocabulary.seconds_in_unit(unit) if "/" not in unit else None:
            return number * seconds  # Loggers also write `Sample rate: 10 s`.
        if setting["rate"] and (hertz := ratio(_PER_SECOND.sub("Hz", unit), "Hz")):
            return 1 / (number * hertz)
    if setting["unitless"] or setting["unit"] or (setting["vague"] and setting["after"]):
        return None
    return 1 / number if setting["rate"] else number
