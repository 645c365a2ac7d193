"""Read a column of times, and settle the order of day and month."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from streamfilter._inputs.times import as_time
from streamfilter._jit.arrays import Floats
from streamfilter._text.bulk_times import parse_in_bulk
from streamfilter._text.cell_types import Kind
from streamfilter._text.dates import (
    TWO_FIELDS,
    ClockForm,
    DateOrder,
    is_datetime,
    parse_clock,
    parse_datetime,
)
from streamfilter._text.numbers import MISSING_WORDS, NumberFormat

DAY = 86400.0

_NEEDS_AN_ORDER = re.compile(r"(?<![\d:./-])\d\d?([./-]) ?\d\d?\1 ?\d{2,4}")
# A spreadsheet's dates all have a time, and some programs give every number a fraction.
_PADDING = re.compile(r"(.+)[T ]00:00:00|(\d+)\.0+")


@dataclass(frozen=True)
class TimeFormat:
    """Where the times of a table are, and how they are written."""

    #: The column, or the columns that hold its parts, such as the date and the time of day.
    columns: tuple[int, ...]
    #: NUMBER, DATE (with or without a time of day), or CLOCK (a time of day or a duration).
    kind: Kind
    #: How the parts are joined.
    template: str = "{} {}"
    order: DateOrder = DateOrder.DAY_FIRST
    numbers: NumberFormat = NumberFormat()  # noqa: RUF009 (it is frozen)
    seconds_per_unit: float = 1.0
    #: How a clock of two fields is read. With none, it is a time of day.
    form: ClockForm | None = None
    #: Whether the numbers count rows or frames, and so are in no unit of time.
    is_count: bool = False

    def texts(self, columns: Sequence[Sequence[str]]) -> Sequence[str]:
        """Return the whole time of each row."""
        parts = [columns[place] for place in self.columns]
        if len(parts) == 1:
            return parts[0]
        for place, cells in enumerate(parts):
            if _PADDING.fullmatch(cells[0]):
                parts[place] = [m[1] or m[2] if (m := _PADDING.fullmatch(c)) else c for c in cells]
        if all(map(all, parts)):
            return list(map(self.template.format, *parts))
        return [self.template.format(*row) if all(row) else "" for row in zip(*parts, strict=True)]

    def read(
        self, columns: Sequence[Sequence[str]], timeline: "Timeline"
    ) -> tuple[Floats, dict[int, str]]:
        """Return the times of the next rows, running on past midnight, and their faults."""
        times, faults = self.parse(self.texts(columns))
        if self.kind is Kind.CLOCK:
            timeline.unwrap(times, 3600.0 if self.form is ClockForm.MINUTES else DAY)
        return times, faults

    def parse(self, texts: Sequence[str]) -> tuple[Floats, dict[int, str]]:
        """Return times as `parse_time` does, and what is wrong with each bad one."""
        if self.kind is Kind.NUMBER:
            times, _, faults = self.numbers.parse(texts)
            return times, faults
        if self.form:
            whole = "0:{}" if self.form is ClockForm.MINUTES else "{}:00"
            texts = [whole.format(text) if TWO_FIELDS.fullmatch(text) else text for text in texts]
        times, faults = parse_in_bulk(texts, self._parse_one), {}
        for row in np.flatnonzero(np.isnan(times)).tolist():
            if (text := texts[row]).lower() not in MISSING_WORDS:
                try:
                    times[row] = self._parse_one(text)
                except ValueError as error:
                    in_another_order = self.kind is Kind.DATE and is_datetime(text)
                    advice = f" when read {self.order} (see --dates)" if in_another_order else ""
                    advice = " of day (see --clock)" if TWO_FIELDS.fullmatch(text) else advice
                    faults[row] = f"{error}{advice}"
        return times, faults

    def _parse_one(self, text: str) -> float:
        if self.kind is Kind.CLOCK:
            return parse_clock(text)
        return as_time(parse_datetime(text, self.order))


class Timeline:
    """Makes clocks and counters run on where they start again, from one block to the next."""

    def __init__(self) -> None:
        self._previous, self._added = math.nan, 0.0

    def unwrap(self, times: Floats, period: float | None) -> None:
        """Add a period, in place, wherever a clock has gone back by most of one.

        A counter has no period. It goes up by one wherever it repeats or goes back.
        """
        known = np.flatnonzero(~np.isnan(times))
        if len(known):
            steps = np.diff(times[known], prepend=self._previous)
            jumps = period * (steps < -period / 2) if period else np.where(steps <= 0, 1 - steps, 0)
            added = self._added + np.cumsum(jumps)
            self._previous, self._added = times[known[-1]], added[-1]
            times[known] += added


def rises(values: Floats) -> bool:
    """Tell whether values go up but for a rare reset. In a long table they also repeat."""
    steps = np.diff(values)
    return bool(np.sum(steps > 0) > 10 * np.sum(steps < 0))


def possible_orders(blocks: Iterable[Sequence[str]]) -> list[DateOrder]:
    """Return the orders that these dates allow, likeliest first: none if they need no order.

    An order is ruled out if it makes fewer dates valid, or makes time step much less evenly.
    """
    orders, previous, settled = list(DateOrder), "", True
    for block in blocks:
        texts = [text for text in (previous, *block) if text]
        if not previous and not any(map(_NEEDS_AN_ORDER.search, texts[:20])):
            return []
        is_one_day = previous and len({text.partition(" ")[0] for text in texts}) == 1
        previous = texts[-1]
        if is_one_day:
            continue
        times = {
            order: TimeFormat((0,), Kind.DATE, order=order).parse(texts)[0] for order in orders
        }
        orders = _best_orders(times, previous)
        # Few dates that can be read day first or month first were meant year first.
        rivals = [order for order in orders[1:] if order is not DateOrder.YEAR_FIRST]
        settled = all(np.array_equal(times[orders[0]], times[o], equal_nan=True) for o in rivals)
        if len(orders) == 1:
            break
    return orders[:1] if settled else orders


def _best_orders(times: dict[DateOrder, Floats], example: str) -> list[DateOrder]:
    valid = {order: values[~np.isnan(values)] for order, values in times.items()}
    most = max(map(len, valid.values()))
    # One mistyped date must not overrule the rest.
    valid = {order: values for order, values in valid.items() if len(values) >= 0.98 * most}
    unevenness = {order: _unevenness(values) for order, values in valid.items()}
    orders = [order for order in valid if unevenness[order] <= 2 * min(unevenness.values())]
    is_american = "/" in example and example.upper().endswith("M")
    custom = DateOrder.MONTH_FIRST if is_american else DateOrder.DAY_FIRST
    return sorted(orders, key=lambda o: (np.ptp(valid[o]).round() if most else 0, o is not custom))


def _unevenness(times: Floats) -> float:
    """Return how far steps are from the usual step, on average, in usual steps."""
    dates = times.astype("M8[s]")
    months = dates.astype("M8[M]")
    steps = np.diff(months.astype(int) if np.all(dates == months) else times).round(3)
    steps = steps[steps != 0.0]
    usual = np.median(steps) if len(steps) else 0.0
    return float(np.mean(np.abs(steps - usual)) / abs(usual)) if usual else 0.0
