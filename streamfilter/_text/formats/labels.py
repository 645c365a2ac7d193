"""Read values that follow their labels, as in `Temp: 21.5 C  Hum: 40 %` or `temp=21.5`.

A line is cut at its values. The texts between them hold the labels and the units. They repeat
from line to line, so each set of texts is worked out only once.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise, takewhile

from streamfilter._text.cell_types import Kind, kind_of, likely_data
from streamfilter._text.decoding import Lines, Piece
from streamfilter._text.errors import Reporter
from streamfilter._text.formats.console import quoted_reading, without_prefix
from streamfilter._text.formats.dialects import STAMP, is_comment
from streamfilter._text.formats.records import Record, Records
from streamfilter._text.header import distinct
from streamfilter._text.hints import Format, Hints
from streamfilter._text.numbers import PLAIN_NUMBER, scaled
from streamfilter._text.units import is_unit_symbol, ratio

_LONGEST_LINE = 4096
_JUDGED_LINES = 100
_RECURRING = 3
# So many labels that differ by a number, and never recur, are one label with a counter.
_MOST_LONE_LABELS = 10
_CLOCK = r"\d\d?:\d\d?(?::\d\d?(?:[.,]\d+(?![.,]?\d))?)?(?: ?[AP]M\b|Z|[+-]\d\d:?\d\d)?"
_DATE = rf"\d{{1,4}}(?:-\d\d?-|/\d\d?/|\.\d\d?\.)\d{{1,4}}(?!\.?\d)(?:[T ,]{{1,2}}{_CLOCK})?"
_FAILED = r"-?(?:nan|NaN|NAN|inf|ovf)(?![a-z])"
_COMMA = r"(?<!\d,)\d+,\d+(?![.,]?\d)|"


# These are often numbered, as in `Probe 2 temperature: 21.5`.
_NUMBERED = "sensor probe device channel ch index node zone port pin cell motor"
_AFTER_NO_NOUN = "".join(rf"(?<!\b(?i:{noun}) )" for noun in _NUMBERED.split())


@cache
def _values(has_commas: bool = True, has_numbered_labels: bool = True) -> re.Pattern[str]:
    comma = _COMMA if has_commas else ""
    number = rf"[+-]?(?>\d{{1,3}}(?:,\d{{3}})+\.\d+|{comma}\d*\.?\d+)(?:[eE][+-]?\d+)?+"
    number += (
        r"(?!\.?\d|[A-Za-z]\d|x[a-fA-F])"  # It is not part of an address, a version or a code.
    )
    after_sign = rf"(?:^|(?<=[:=])|(?<=[:=] ))(?:{_DATE}|{_CLOCK}(?![.\d])|{number})"
    if has_numbered_labels:
        is_value = rf"(?:{_AFTER_NO_NOUN}|(?!\d\d?[ )][^:=,;|\t]{{1,40}}[:=]))"
        is_counter = r"(?i:(?<=sample )|(?<=reading )|(?<=sample #)|(?<=reading #))\d+(?=:)"
        number = rf"{is_counter}|(?<!#)(?<!\w\[){is_value}{number}(?! ?(?:\([^()]*\) ?)?[:=])"
    elsewhere = rf"{_DATE}|(?=\d+:\d+:){_CLOCK}|{number}"
    value = rf"(?=[-+.\d])(?:{after_sign}|(?<![\w.^/-])(?:{elsewhere}))"
    return re.compile(rf"({value}|(?:(?<=[:=])|(?<=[:=] )){_FAILED})", re.ASCII)


_NUMBER_AFTER_SIGN = re.compile(r"[:=] ?[-+.\d]+")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_HEADING = re.compile(r"[^\W\d][^:=]{0,40}[:=]")
_LEADING_TIME = re.compile(r"\[|\d{10}|\d+ ?ms\b")
_TWO_WHOLES = re.compile(r"[+-]?\d+,\d+")
_SIGN = re.compile(r"[^\W\d].{0,20}[:=]\s*$")
_WORD = r"[^\s:=,;|]++"
_UNIT_AND_GAP = re.compile(rf" ?({_WORD}(?: {_WORD})?) ?(?:[,;|\t]|  )")
_TEXT_FIELD = re.compile(rf'([^:=]+)[:=] *(?:"([^"]*)"|({_WORD}))(?=[\s,;|]+{_WORD})')
_LABEL = re.compile(r"[\w(\[](?:.*[\w)\]%°])?")


def looks_labelled(lines: Sequence[str], hints: Hints) -> bool:
    """Tell whether most lines have labelled values, and are not the rows of a table."""
    last = [_COLOUR.sub("", line) for line in likely_data(lines)[-30:]]
    if 2 * sum(without_prefix(line) != line for line in last) > len(last):
        return True
    lines = [STAMP.sub("", _tidied(line)) for line in lines if not is_comment(line)]
    lines = [line for line in lines if 0 < len(line) <= _LONGEST_LINE]
    headings = [a for a, b in pairwise(lines[-9:]) if _HEADING.fullmatch(a) and _values().match(b)]
    if len(headings) > 1 or 2 * sum(map(bool, map(quoted_reading, lines[-30:]))) > len(lines[-30:]):
        return True
    cut = [_values().split(line)[:-1:2] for line in likely_data(lines)[-30:]]
    labels = [texts for texts in cut if texts]
    if not labels or any(str(name).startswith("column_") for name in hints.named):
        return False
    if 2 * sum(all(map(_SIGN.search, texts)) for texts in labels) > len(labels):
        return True
    # Some values have no `:` or `=` before them, so a line that could be a header decides.
    for mark in (",", ";", "\t", None):
        is_as_wide = 1 < len(lines[0].split(mark)) == len(lines[-1].split(mark))
        if is_as_wide and not _values().search(lines[0]):
            return False
    if not re.search(r"\w", labels[-1][0]) and not all(map(_SIGN.search, labels[-1][1:])):
        return False
    has_signs = 3 * sum(any(map(_SIGN.search, texts)) for texts in labels) > len(labels)
    is_prose = all(re.search(r"[^\W\d]{2}\w* +$", text) for texts in labels for text in texts)
    return has_signs or (
        is_prose and len(lines) > 1 and any(len(line.split()) > 2 for line in lines[-9:])
    )


def is_lone_label(line: str) -> bool:
    """Tell whether a line is a label whose value may be on the next."""
    return _HEADING.fullmatch(STAMP.sub("", _tidied(line))) is not None


class Labelled(Records):
    """Each label is a column. A time at the start of a line is the column `time`."""

    format, _expected = Format.LABELS, "a labelled reading"

    def __init__(self, text: Lines, hints: Hints, reporter: Reporter) -> None:
        first = [x for x in text.first_lines(_JUDGED_LINES).values() if len(x) <= _LONGEST_LINE]
        first = [line for line in map(_tidied, first) if not quoted_reading(line)]
        self.is_unusual = _counts_its_lines(first)
        self._split = _values(hints.decimal != ".", not self.is_unusual).split
        self._heading = ""
        self._plan = lru_cache(maxsize=1024)(self._make_plan)
        self._units: dict[str, str] = {}
        self._no_readings = {"time", "column_1"}
        super().__init__(text, hints, reporter)
        values = (value for line in first for value in self._split(line)[1::2])
        if not hints.decimal and (example := next(filter(_TWO_WHOLES.fullmatch, values), None)):
            reporter.note(f"read {example} as one number: if it is two, give --decimal point")
        self.units = [[self._units.get(name, "") for name in self.names]]

    def _thinned(self, piece: Piece) -> Piece:
        first, lines = piece
        shapes = _NUMBER_AFTER_SIGN.sub("", "\n".join(lines)).split("\n")
        uses, kept = Counter[str](), []
        for line, shape in zip(lines, shapes, strict=False):
            uses[shape] += 1
            if uses[shape] <= _RECURRING or shape == line:
                kept.append(line)
        return first, kept

    def _columns(self) -> list[str]:
        """Leave out what is said only once, such as the version in a start-up banner."""
        recurs = any(n >= _RECURRING for x, n in self._uses.items() if x not in self._no_readings)
        once = {name for name, uses in self._uses.items() if uses == 1}
        self._no_readings |= once if recurs and not self.is_open else set()
        return [name for name, uses in self._uses.items() if uses > 1 or self.is_open or not recurs]

    def _records(self, line: str) -> list[Record]:
        if len(line) > _LONGEST_LINE:
            raise ValueError
        given, line = line, _tidied(line)
        if not line and _COLOUR.sub("", given).strip():
            raise ValueError
        if reading := quoted_reading(line):
            return [reading]
        if self._heading or line[-1:] in (":", "="):
            line = self._with_heading(line)
        pieces = self._split(line)
        is_timed = len(pieces) > 1 and (
            ":" in pieces[1] or (len(pieces[0]) < 2 and bool(_LEADING_TIME.match(line)))
        )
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

    def _with_heading(self, line: str) -> str:
        """Keep a label that is alone on its line, and put it before the values on the next."""
        rest, heading = STAMP.sub("", line), self._heading
        self._heading = rest if is_lone_label(line) else ""
        if self._heading:
            return ""
        return f"{line.removesuffix(rest)}{heading} {rest}" if _values().match(rest) else line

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
                if not is_first and units[place - 1] not in ("", units[place]) and units[place]:
                    labels[place] += f" ({units[place]})"  # As in `Temp: 20°C 68°F`.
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


def _tidied(line: str) -> str:
    """Drop colours and a logger's prefix, and narrow the wide signs of East Asian text."""
    line = _COLOUR.sub("", line) if "\x1b" in line else line
    line = line if line.isascii() else line.replace("\uff1a", ":").replace("\uff0c", ",")
    return without_prefix(line.strip()).strip()


def _counts_its_lines(lines: Sequence[str]) -> bool:
    """Tell `Loop 17: 21.5`, where the number goes up, from `Probe 2: 21.5`."""
    lone = []
    for has_numbered_labels in (True, False):
        uses = Counter(tuple(_values(True, has_numbered_labels).split(x)[::2]) for x in lines)
        lone.append(list(uses.values()).count(1))
    return lone[0] - lone[1] > _MOST_LONE_LABELS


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
            has_label = text.rstrip().endswith((":", "="))
            symbols = list(takewhile(is_unit_symbol, words[:-1] if has_label else words))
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
