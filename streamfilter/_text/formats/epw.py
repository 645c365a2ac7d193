"""Read EnergyPlus weather files, whose fields and codes for missing readings are fixed."""

import calendar
import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from streamfilter._text.decoding import Lines
from streamfilter._text.errors import Reporter
from streamfilter._text.formats.records import Record, Records
from streamfilter._text.grid import SAMPLE_ROWS
from streamfilter._text.hints import Format, Hints

# Each field, and the least value that means no reading. Those with none are not readings.
_FIELDS = {
    **dict.fromkeys(("year", "month", "day", "hour", "minute", "source_flags")),
    **{"dry_bulb": 99.9, "dew_point": 99.9, "relative_humidity": 999, "pressure": 999999},
    **dict.fromkeys(("extraterrestrial_horizontal", "extraterrestrial_direct", "infrared"), 9999),
    **{f"{part}_radiation": 9999 for part in ("global", "direct", "diffuse")},
    **{f"{part}_illuminance": 999900 for part in ("global", "direct", "diffuse")},
    **{"zenith_luminance": 9999, "wind_direction": 999, "wind_speed": 999},
    **{"total_sky_cover": 99, "opaque_sky_cover": 99, "visibility": 9999, "ceiling_height": 77777},
    **dict.fromkeys(("weather_observed", "weather_codes")),
    **{"precipitable_water": 999, "aerosol_optical_depth": 0.999, "snow_depth": 999},
    **{"days_since_snow": 99, "albedo": 999, "rain_depth": 999, "rain_hours": 99},
}
_ROW = re.compile(r"\d{4}(?:, ?\d\d?){4},[^,]*(?:,[^,]*){16,}")
_HEADING = re.compile(r"[A-Z][A-Z/ \d]+(?:,|$)")
_PERIOD_WITH_YEARS = re.compile(r"DATA PERIODS,.*/\s*\d{4}")


def looks_like_epw(lines: Sequence[str]) -> bool:
    """Tell whether the header has the lines that start and end an EPW file's."""
    return {"LOCATION", "DATA PERIODS"} <= {line.partition(",")[0] for line in lines[:20]}


class Epw(Records):
    """A typical year takes each month from another year, so `time` keeps to the first row's."""

    format, _expected = Format.EPW, "an hour of weather"
    labels = tuple(name for name, code in _FIELDS.items() if code is None)
    periods = {"wind_direction": 360.0}  # noqa: RUF012 (it is never changed)

    def __init__(self, text: Lines, hints: Hints, reporter: Reporter) -> None:
        lines = text.first_lines(5 * SAMPLE_ROWS).values()
        self._has_own_years = any(map(_PERIOD_WITH_YEARS.match, lines))
        dates = [tuple(map(int, line.split(",")[:3])) for line in lines if _ROW.match(line)]
        self._year, *self._start = dates[0] if dates else (0, 1, 1)
        if calendar.isleap(self._year) and (2, 29) not in (date[1:] for date in dates):
            self._year -= any(date[1:] == (3, 1) for date in dates)  # The leap day is left out.
        super().__init__(text, hints, reporter)

    def _records(self, line: str) -> list[Record]:
        if not _ROW.match(line):
            if _HEADING.match(line):
                return []
            raise ValueError
        record = dict(zip(_FIELDS, map(str.strip, line.split(",")), strict=False))
        year, month, day, hour, minute = map(int, list(record.values())[:5])
        if not self._has_own_years:
            year = self._year + ([month, day] < self._start)
        # Hour 1 ends at 01:00, and its minute is then written as 60 or as 0.
        time = datetime(year, month, day) + timedelta(hours=hour - 1, minutes=minute or 60)
        for name, cell in record.items():
            if (code := _FIELDS[name]) and cell.replace(".", "", 1).isdecimal():
                record[name] = "" if float(cell) >= code else cell
        return [{"time": time.isoformat(" ")} | record]
