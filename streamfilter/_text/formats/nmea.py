"""Read NMEA 0183, as GPS receivers and boats' instruments write it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from streamfilter._text.decoding import Lines, Piece
from streamfilter._text.errors import Reporter
from streamfilter._text.formats.records import Record, Records
from streamfilter._text.grid import SAMPLE_ROWS
from streamfilter._text.hints import Format, Hints

_SENTENCE = re.compile(r"[$!][A-Z]{2}([A-Z]{3})[A-Z\d]*,[^*$]*(?:\*[\dA-Fa-f]{2})?")
# The column of each reading, by its sentence and by pynmea2's name for it.
_READINGS = {
    "RMC": {"spd_over_grnd": "speed (knots)", "true_course": "course"},
    "VTG": {"spd_over_grnd_kts": "speed (knots)", "true_track": "course"},
    **{kind: {"altitude": "altitude"} for kind in ("GGA", "GNS")},
    **{kind: {} for kind in ("GLL", "ZDA")},
    **{kind: {"heading": "magnetic heading"} for kind in ("HDM", "HDG")},
    "HDT": {"heading": "heading"},
    "DPT": {"depth": "depth"},
    "DBT": {"depth_meters": "depth below transducer"},
    "MTW": {"temperature": "water temperature"},
    "VHW": {"water_speed_knots": "water speed (knots)"},
    "MWV": {"wind_angle": "wind angle {0.reference}"}
    | {"wind_speed": "wind speed {0.reference} ({0.wind_speed_units})"},
}
_OF_A_FIX = ("latitude", "longitude", "altitude", "speed (knots)", "course")
_ANGLES = ("longitude", "course", "heading", "magnetic heading", "wind angle R", "wind angle T")


def looks_like_nmea(lines: Sequence[str]) -> bool:
    """Tell whether most lines hold a sentence, and some are of a kind that has readings."""
    kinds = [found[1] for line in lines[-100:] if (found := _SENTENCE.search(line))]
    return 2 * len(kinds) > len(lines[-100:]) and not _READINGS.keys().isdisjoint(kinds)


class Nmea(Records):
    """The sentences of one fix make one row. In a live feed, each gives what is new in it."""

    format, _expected = Format.NMEA, "an NMEA sentence with the right checksum"
    periods = dict.fromkeys(_ANGLES, 360.0)

    def __init__(self, text: Lines, hints: Hints, reporter: Reporter) -> None:
        self._first_date: date | None = None
        for line in text.first_lines(SAMPLE_ROWS).values():
            with suppress(ValueError):
                self._first_date = self._first_date or _date_of(_parsed(line))
        self._last_line = 0
        self._restart()
        super().__init__(text, hints, reporter)

    def _restart(self) -> None:
        self._date = self._first_date
        self._clock: time | None = None
        self._given: set[str] = set()

    def _numbered(self, pieces: Iterable[Piece], report: bool) -> Iterator[tuple[int, Record]]:
        start, row = 0, Record()
        for line, record in super()._numbered(self._following(pieces), report):
            is_apart = row.get("time") != record.get("time") or row.keys() & record.keys() - {
                "time"
            }
            if row and (is_apart or self.is_open):
                yield start, row
                row = {}
            start, row = start if row else line, row | record
        if row:
            yield start, row

    def _following(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        """When lines are read again, go back to the fix that came before them."""
        for first, lines in pieces:
            if first <= self._last_line:
                self._restart()
                for number, line in (
                    self.text.first_lines(SAMPLE_ROWS).items() if self.is_open else ()
                ):
                    with suppress(ValueError):
                        self._records(line if number < first else "")
            self._last_line = first + len(lines) - 1
            yield first, lines

    def _records(self, line: str) -> list[Record]:
        if (sentence := _parsed(line)) is None:
            return []
        self._advance(sentence)
        if not getattr(sentence, "is_valid", True):
            return []
        record = {
            name.format(sentence): str(value)
            for field, name in _READINGS[sentence.sentence_type].items()
            if (value := getattr(sentence, field)) not in (None, "")
        }
        if getattr(sentence, "lat", "") and sentence.lon_dir:
            place = {"latitude": sentence.latitude, "longitude": sentence.longitude}
            record = {name: f"{value:.9f}" for name, value in place.items()} | record
        record = {name: cell for name, cell in record.items() if name not in self._given}
        if not record or self._clock is None:
            return [record] if record else []
        self._given.update(record.keys() & _OF_A_FIX)  # Several sentences repeat these.
        when = datetime.combine(self._date, self._clock) if self._date else self._clock
        return [{"time": when.isoformat().replace("+00:00", "Z")} | record]

    def _advance(self, sentence: Any) -> None:
        clock = getattr(sentence, "timestamp", None)
        if not isinstance(clock, time):
            return
        if clock != self._clock:
            self._given = set()
        if self._date and self._clock and self._clock.hour - clock.hour > 12:
            self._date += timedelta(1)
        self._date, self._clock = self._date and (_date_of(sentence) or self._date), clock


def _parsed(line: str) -> Any:
    """Return a sentence, or None if its kind has no readings. A damaged one raises ValueError."""
    import pynmea2

    if not (found := _SENTENCE.search(line)):
        raise ValueError
    has_readings = found[1] in _READINGS and not found[0].startswith(("$P", "!"))
    return pynmea2.parse(found[0]) if has_readings else None


def _date_of(sentence: Any) -> date | None:
    try:
        day = getattr(sentence, "datestamp", None)
    except TypeError:  # A receiver that has just started leaves the date empty.
        return None
    return day if isinstance(day, date) else None
