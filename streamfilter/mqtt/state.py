"""What the bridge has counted: the filters, and a receipt for each recent reading."""

import math
import os
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any, Self

from streamfilter._inputs.nulls import none_if_nan
from streamfilter._state.locks import locked
from streamfilter.bank import FilterBank, has_delay
from streamfilter.loading import saved_bank
from streamfilter.mqtt.route import BOUNDS, RATE_BOUNDS
from streamfilter.mqtt.store import Counted, Entry, Replaced, Store
from streamfilter.mqtt.waiting import Origin, Waiting

#: A message is recognised for this many readings. Packet ids come round after 65,535.
REMEMBERED_READINGS = 20_000


class Ledger:
    """The bridge's filters, in a bank that can outlive a crash. Use it in a ``with`` block.

    Parameters
    ----------
    path : str or path, optional
        Resume from this file and ``PATH.journal``, and save to them. When the block has ended
        normally, the file alone holds every reading, and `~streamfilter.load` opens it. The journal
        also holds the client id, the subscriptions, and the times and keys of the readings that a
        delay holds back. With no path, nothing is saved.
    open_bank : callable, optional
        It returns the `~streamfilter.FilterBank` to use. By default that is the one in `path`, or
        a new one.

    Notes
    -----
    A filter's key in the bank is its topic. With several fields, or with options for one field, it
    is ``(topic, field)``. The values of a route's key fields come between the two, as text. A
    filter that was saved under its topic alone stays there when you add a second field.

    Examples
    --------
    >>> with Ledger(open_bank=lambda: FilterBank(window=512)) as ledger:
    ...     ledger.bank.options["window"]
    512
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        open_bank: Callable[[], FilterBank] | None = None,
    ) -> None:
        #: By receipt, oldest first. None where the filter had no estimate yet.
        self.estimates: OrderedDict[str, float | None] = OrderedDict()
        #: By receipt, for those of the readings whose rate was asked for.
        self.rates: dict[str, float] = {}
        #: By receipt, for those whose interval was asked for: the bounds, named as in a `Trace`.
        self.bounds: dict[str, dict[str, float]] = {}
        #: By receipt, with a delay: the origin of the earlier reading that the estimate is for.
        self.origins: dict[str, Origin] = {}
        self._waiting = Waiting()
        #: What else the bridge remembers, by name. Change it only with `set_metadata`.
        self.metadata: dict[str, Any] = {}
        self._uncommitted: list[Entry] = []
        self._uncommitted_metadata: dict[str, Any] = {}
        self._store = None if path is None else Store(Path(path))
        with ExitStack() as lock:
            lock.enter_context(locked(path))
            bank = open_bank() if open_bank else saved_bank(path)
            self.bank = FilterBank() if bank is None else bank
            if self._store:
                self._recover(self._store)
            self.save()
            self._lock = lock.pop_all()

    @property
    def names_with_options(self) -> list[Hashable]:
        """The names that have filter options of their own in the bank.

        :meta private:
        """
        by_name = [values for values in self.bank.options.values() if isinstance(values, dict)]
        return [name for name in dict.fromkeys(chain(*by_name)) if name is not None]

    @property
    def has_delay(self) -> bool:
        """Whether any filter has a delay, or a new one may get one.

        :meta private:
        """
        return has_delay(self.bank.options) or any(has_delay(f.options) for f in self.bank.values())

    def count(
        self,
        receipt: str,
        key: Hashable = ...,
        reading: float | None = None,
        time: float | None = None,
        *,
        needs_rate: bool = False,
        topic: str | None = None,
        sigma: float | None = None,
        level: float | None = None,
        origin: Origin | None = None,
    ) -> None:
        """Update a key's filter. Like every other change, this is safe only after `commit`.

        `topic` is the name that `key` had in release 0.1.0. `level` asks for bounds. A filter with
        a delay needs `origin`, which is then kept until the reading's estimate is ready.

        :meta private:
        """
        if (key is ...) == (topic is None):
            raise TypeError("count() needs either key or topic, its older name, and not both")
        key = topic if key is ... else key
        estimate = none_if_nan(self.bank.update(key, reading, time, sigma=sigma))
        delay = 0 if origin is None else self.bank[key].options.get("delay", 0)
        origin, released = origin if delay else None, None
        if origin is not None and (released := self._waiting.add(key, origin, delay)) is None:
            estimate = None  # Any that there is belongs to a reading that did not come this way.
        rate = self._rate_of(key) if needs_rate else None
        bounds = None if level is None else self._bounds_of(key, level, needs_rate)
        self._remember(receipt, estimate, rate, bounds, released)
        self._uncommitted.append(
            Counted(receipt, key, reading, time, estimate, rate, sigma, bounds, delay, origin)
        )

    def take_unsaved_waiting(self) -> Waiting:
        """Give up the readings that a delay holds, unless they are saved for the next start.

        :meta private:
        """
        if self._store:
            return Waiting()
        waiting, self._waiting = self._waiting, Waiting()
        return waiting

    def replace_filter(self, key: Hashable, options: Mapping[str, float] | None) -> None:
        """Drop a key's filter, and make one with these options of its own, unless they are None.

        :meta private:
        """
        entry = Replaced(key, options)
        self._apply(entry)
        self._waiting.pop(key, None)
        self._uncommitted.append(entry)

    def set_metadata(self, name: str, value: Any) -> None:
        """Remember a value that JSON can hold, or with None forget it.

        :meta private:
        """
        if value == self.metadata.get(name):
            return
        self._uncommitted_metadata[name] = self.metadata[name] = value
        if value is None:
            del self.metadata[name]

    def commit(self) -> None:
        """Return once every change is on the disk.

        :meta private:
        """
        self._write_journal()
        if self._store and self._store.is_save_due:
            self.save()

    def save(self) -> None:
        """Write the bank to its file.

        :meta private:
        """
        self._write_journal()
        if self._store:
            self._store.save(
                self.bank.to_bytes(),
                self.estimates,
                self.rates,
                self.metadata,
                self.bounds,
                self.origins,
                self._waiting,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        with self._lock:
            if error_type is None:  # After an error, only what is on the disk can be trusted.
                self.save()

    def _recover(self, store: Store) -> None:
        estimates, rates, self.metadata, unsaved, bounds, origins, self._waiting = store.recover()
        for receipt, estimate in estimates:
            self._remember(
                receipt, estimate, rates.get(receipt), bounds.get(receipt), origins.get(receipt)
            )
        for entry in unsaved:
            self._apply(entry)

    def _apply(self, entry: Entry) -> None:
        if isinstance(entry, Counted):
            self.bank.update(entry.key, entry.reading, entry.time, sigma=entry.sigma)
            return
        if entry.key in self.bank:
            del self.bank[entry.key]
        if entry.options is not None:
            self.bank.filter(entry.key, **entry.options)

    def _rate_of(self, key: Hashable) -> float | None:
        rate = self.bank[key].estimate.rate
        return rate if math.isfinite(rate) else None  # JSON has no NaN and no infinity.

    def _bounds_of(self, key: Hashable, level: float, needs_rate: bool) -> dict[str, float]:
        estimate = self.bank[key].estimate
        bounds = dict(zip(BOUNDS, estimate.interval(level), strict=True))
        if needs_rate:
            bounds.update(zip(RATE_BOUNDS, estimate.rate_interval(level), strict=True))
        return {name: bound for name, bound in bounds.items() if math.isfinite(bound)}

    def _remember(
        self,
        receipt: str,
        estimate: float | None,
        rate: float | None,
        bounds: dict[str, float] | None,
        origin: Origin | None,
    ) -> None:
        self.estimates[receipt] = estimate
        self.estimates.move_to_end(receipt)
        _set_or_drop(self.rates, receipt, rate)
        _set_or_drop(self.bounds, receipt, bounds)
        _set_or_drop(self.origins, receipt, origin)
        if len(self.estimates) > REMEMBERED_READINGS:
            oldest, _ = self.estimates.popitem(last=False)
            for by_receipt in (self.rates, self.bounds, self.origins):
                by_receipt.pop(oldest, None)

    def _write_journal(self) -> None:
        if self._store and (self._uncommitted or self._uncommitted_metadata):
            self._store.append(self._uncommitted, self._uncommitted_metadata)
        self._uncommitted, self._uncommitted_metadata = [], {}


def _set_or_drop(by_receipt: dict[str, Any], receipt: str, value: Any) -> None:
    if value is None:
        by_receipt.pop(receipt, None)
    else:
        by_receipt[receipt] = value
