"""What the bridge has counted: the filters, and a receipt for each recent reading."""

import os
from collections import OrderedDict
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from streamfilter._inputs.nulls import none_if_nan
from streamfilter._state.locks import locked
from streamfilter.bank import FilterBank
from streamfilter.loading import saved_bank
from streamfilter.mqtt.store import Entry, Store

#: A message is recognised for this many readings. Packet ids come round after 65,535.
REMEMBERED_READINGS = 20_000


class Ledger:
    """A bank with a filter for each topic, which can outlive a crash. Use it in a `with` block.

    With a `path`, it resumes from that file and `PATH.journal`, and saves to them. When the block
    has ended well, the file alone holds every reading, and `load` opens it. The bank is the one
    in `path`, or else a new one, unless `open_bank` is given to supply it.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        open_bank: Callable[[], FilterBank] | None = None,
    ) -> None:
        #: By receipt, oldest first. None where the topic's filter had no estimate yet.
        self.estimates: OrderedDict[str, float | None] = OrderedDict()
        self._uncommitted: list[Entry] = []
        self._store = None if path is None else Store(Path(path))
        with ExitStack() as lock:
            lock.enter_context(locked(path))
            bank = open_bank() if open_bank else saved_bank(path)
            self.bank = FilterBank() if bank is None else bank
            if self._store:
                self._recover(self._store)
            self.save()
            self._lock = lock.pop_all()

    def count(self, receipt: str, topic: str, reading: float | None, time: float | None) -> None:
        """Update a topic's filter. The reading is safe only after `commit`."""
        estimate = none_if_nan(self.bank.update(topic, reading, time))
        self._remember(receipt, estimate)
        self._uncommitted.append(Entry(receipt, topic, reading, time, estimate))

    def commit(self) -> None:
        """Return once every counted reading is on the disk."""
        self._write_journal()
        if self._store and self._store.is_save_due:
            self.save()

    def save(self) -> None:
        """Write the bank to its file."""
        self._write_journal()
        if self._store:
            self._store.save(self.bank.to_bytes(), self.estimates)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        with self._lock:
            if error_type is None:  # After an error, only what is on the disk can be trusted.
                self.save()

    def _recover(self, store: Store) -> None:
        estimates, unsaved = store.recover()
        for receipt, estimate in estimates:
            self._remember(receipt, estimate)
        for entry in unsaved:
            self.bank.update(entry.topic, entry.reading, entry.time)

    def _remember(self, receipt: str, estimate: float | None) -> None:
        self.estimates[receipt] = estimate
        self.estimates.move_to_end(receipt)
        if len(self.estimates) > REMEMBERED_READINGS:
            self.estimates.popitem(last=False)

    def _write_journal(self) -> None:
        if self._store and self._uncommitted:
            self._store.append(self._uncommitted)
        self._uncommitted = []
