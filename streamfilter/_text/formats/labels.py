"""Read values that follow their labels, as in `Temp: 21.5 C  Hum: 40 %` or `temp=21.5`.

A line is cut at its values. The texts between them hold the labels and the units. They repeat
from line to line, so each set of texts is worked out only once.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile

from streamfilter._text.cell_types import Kind, kind_of, likely_data
from streamfilter._text.decoding import Lines
from streamfilter._text.errors import Reporter
from streamfilter._text.formats.dialects import STAMP, is_comment
from streamfilter._text.formats.records import Record, Records
from streamfilter._text.header import distinct
from streamfilter._text.hints import Format, Hints
from streamfilter._text.numbers import PLAIN_NUMBER, scaled
from streamfilter._text.units import is_unit_symbol, ratio

_LONGEST_LINE = 4096
_CLOCK = r"\d\d?:\d\d?(?::\d\d?(?:[.,]\d+(?![.,]?\d))?)?(?: ?[AP]M\b|Z|[+-]\d\d:?\d\d)?"
_DATE = rf"\d{{1,4}}(?:-\d\d?-|/\d\d?/|\.\d\d?\.)\d{{1,4}}(?:[T ,]{{1,2}}{_CLOCK})?"
_FAILED = r"-?(?:nan|NaN|NAN|inf|ovf)(?![a-z])"
_COMMA = r"(?<!\d,)\d+,\d+(?![.,]?\d)|"


def _values(comma: str) -> re.Pattern[str]:
    number = rf"[+-]?(?>\d{{1,3}}(?:,\d{{3}})+\.\d+|{comma}\d*\.?\d+)(?:[eE][+-]?\d+)?+"
    number += r"(?!\.?\d|[A-Za-z]\d)"  # It is not part of an address, a version or a code.
    after_sign = rf"(?:^|(?<=[:=])|(?<=[:=] ))(?:{_DATE}|{_CLOCK}(?![.\d])|{number})"
    # Elsewhere, a number that a colon follows is part of a label, as in `Probe 2: 21.5`.
    elsewhere = rf"{_DATE}|(?=\d+:\d+:){_CLOCK}|{number}(?! ?(?:\([^()]*\) ?)?[:=])"
    value = rf"(?=[-+.\d])(?:{after_sign}|(?<![\w.^/#-])(?:{elsewhere}))"
    return re.compile(rf"({value}|(?:(?<=[:=])|(?<=[:=] )){_FAILED})", re.ASCII)


_VALUES, _VALUES_WITH_POINTS = _values(_COMMA), _values("")
_TWO_WHOLES = re.compile(r"[+-]?\d+,\d+")
_SIGN = re.compile(r"[^\W\d].{0,20}[:=]\s*$")
_WORD = r"[^\s:=,;|]++"
_UNIT_AND_GAP = re.compile(rf" ?({_WORD}(?: {_WORD})?) ?(?:[,;|\t]|  )")
_TEXT_FIELD = re.compile(rf'([^:=]+)[:=] *(?:"([^"]*)"|({_WORD}))(?=[\s,;|]+{_WORD})')
_LABEL = re.compile(r"[\w(\[](?:.*[\w)\]%°])?")


def looks_labelled(lines: Sequence[str], hints: Hints) -> bool:
    """Tell whether most lines have labelled values, and are not the rows of a table."""
    lines = [STAMP.sub("", line).strip() for line in lines if not is_comment(line)]
    lines = [line for line in lines if 0 < len(line) <= _LONGEST_LINE]
    cut = [_VALUES.split(line)[:-1:2] for line in likely_data(lines)[-30:]]
    labels = [texts for texts in cut if texts]
    if not labels or any(str(name).startswith("column_") for name in hints.named):
        return False
    if 2 * sum(all(map(_SIGN.search, texts)) for texts in labels) > len(labels):
        return True
    # Some values have no `:` or `=` before them, so a line that could be a header decides.
    for mark in (",", ";", "\t", None):
        if 1 < len(lines[0].split(mark)) == len(lines[-1].split(mark)) and not _VALUES.search(
            lines[0]
        ):
            return False
    if not re.search(r"\w", labels[-1][0]) and not all(map(_SIGN.search, labels[-1][1:])):
        return False
    has_signs = 3 * sum(any(map(_SIGN.search, texts)) for texts in labels) > len(labels)
    is_prose = all(re.search(r"[^\W\d]{2}\w* +$", text) for texts in labels for text in texts)
    return has_signs or (
        is_prose and len(lines) > 1 and any(len(line.split()) > 2 for line in lines[-9:])
    )


class Labelled(Records):
    """Each label is a column. A time at the start of a line is the column `time`."""

    format, _expected = Format.LABELS, "a labelled reading"

    def __init__(self, text: Lines, hints: Hints, reporter: Reporter) -> None:
        self._split = (_VALUES_WITH_POINTS if hints.decimal == "." else _VALUES).split
        self._plan = lru_cache(maxsize=1024)(self._make_plan)
        self._units: dict[str, str] = {}
        self._no_readings = {"time", "column_1"}
        super().__init__(text, hints, reporter)
        values = (
            v for line in text.first_lines(20).values() for v in self._split(line[:999])[1::2]
        )
        if not hints.decimal and (example := next(filter(_TWO_WHOLES.fullmatch, values), None)):
            reporter.note(f"read {example} as one number: if it is two, give --decimal point")
        self.units = [[self._units.get(name, "") for name in self.names]]

    def _columns(self) -> list[str]:
        """Leave out what is said only once, such as the version in a start-up banner."""
        recurs = any(uses > 2 for name, uses in self._uses.items() if name not in self._no_readings)
        once = {name for name, uses in self._uses.items() if uses == 1}
        self._no_readings |= once if recurs and not self.is_open else set()
        return [name for name, uses in self._uses.items() if uses > 1 or self.is_open or not recurs]

    def _records(self, line: str) -> list[Record]:
        if len(line) > _LONGEST_LINE:
            raise ValueError
        pieces = self._split(line.strip())
        is_timed = len(pieces) > 1 and ":" in pieces[1]
        names, factors, texts = self._plan(is_timed, *pieces[::2])
        record = dict(zip(names, pieces[1::2], strict=True)) | texts
        for name, factor in factors.items():
            if PLAIN_NUMBER.fullmatch(number := record[name].replace(",", ".")):
                record[name] = scaled(number, factor)
        if record.keys() <= self._no_readings:
            if not STAMP.sub("", line).strip(" -=*_"):
                return []
            raise ValueError
        if line[0] in "#/" and is_comment(line):
            return []
        return [record]

    def _make_plan(self, is_timed: bool, *texts: str) -> tuple[list[str], dict[str, float], Record]:
        """Return the name of each value, the factors that some need, and the fields of text."""
        labels, units, fields = _read_texts(texts)
        if labels and not labels[0]:
            labels[0] = "time" if is_timed else "column_1"
        for place in range(1, len(labels)):
            heading, _, axis = labels[place - 1].rpartition(" ")
            if not labels[place]:  # As in `Accel: 1, 2, 3`.
                is_first = labels[place - 1] in ("time", "column_1")
                labels[place] = f"column_{place + 1}" if is_first else labels[place - 1]
            elif heading and len(axis) == len(labels[place]) == 1:  # As in `Gyro X: 1, Y: 2`.
                labels[place] = f"{heading} {labels[place]}"
        names, factors = distinct(labels), {}
        for place, (name, unit) in enumerate(zip(names, units, strict=True)):
            if unit and is_unit_symbol(unit.split()[0]):
                factor = ratio(unit, self._units.setdefault(name, unit))
                if factor is None:  # One label serves for both °C and °F.
                    names[place] = f"{name} ({unit})"
                elif factor != 1.0:
                    factors[name] = factor
        return names, factors, {name: text for name, text in fields.items() if name not in names}


def _read_texts(texts: Sequence[str]) -> tuple[list[str], list[str], Record]:
    """Return the label and the unit of each value, and the fields such as `state=ON`.

    >>> _read_texts(["Temp: ", " C state=ON Hum = ", "%"])
    (['Temp', 'Hum'], ['C', '%'], {'state': 'ON'})
    """
    labels, units, fields = [], [], {}
    # A last label, which no value follows, lets the last text be read like the others.
    for place, text in enumerate([*texts[:-1], texts[-1] + " end"]):
        if place and (unit := _UNIT_AND_GAP.match(text)):
            units.append(unit[1])
            text = text[unit.end() :]
        elif place:
            words = text.rstrip(" :=").split()
            symbols = list(takewhile(is_unit_symbol, words[:-1]))
            units.append(" ".join(symbols))
            text = " ".join(words[len(symbols) :])
        while field := _TEXT_FIELD.match(text):
            fields[_label(field[1])] = field[2] or field[3] or ""
            text = text[field.end() :]
        labels.append(_label(text))
    return labels[:-1], units, fields


def _label(text: str) -> str:
    found = _LABEL.search(text)
    is_word = found and kind_of(found[0], frozenset()) is Kind.WORD and re.search(r"\w", found[0])
    return " ".join(found[0].replace(":", " ").split()) if found and is_word else ""
