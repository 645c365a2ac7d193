"""A bank's file and its journal, which a crash at any moment leaves in agreement.

A bank is too large to save for each message. So each reading goes to a journal beside it, and
the bank is saved only now and then. The journal has three kinds of record:

    {"entries": [[receipt, topic, reading, time, estimate], ...]}   counted, in this order
    {"bank": SHA-256}                    the bank file with this digest holds all entries above
    {"estimates": {receipt: estimate}}   what is remembered of earlier journals
"""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from streamfilter._state.atomic_files import atomic_write
from streamfilter.mqtt.journal import Journal

# Saving in proportion to the bank's size keeps its cost for each reading constant.
_JOURNAL_SHARE_OF_BANK = 0.25
_LEAST_JOURNAL_GROWTH = 4_000_000


class Entry(NamedTuple):
    """One counted reading. None stands for NaN, which JSON lacks."""

    receipt: str
    topic: str
    reading: float | None
    time: float | None
    estimate: float | None


class Store:
    """The files `PATH` and `PATH.journal`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._journal = Journal(path.with_name(f"{path.name}.journal"))
        self._save_at = 0.0

    @property
    def is_save_due(self) -> bool:
        """Whether the journal has grown enough to be worth a save."""
        return self._journal.size > self._save_at

    def recover(self) -> tuple[list[tuple[str, float | None]], list[Entry]]:
        """Return the remembered estimates, oldest first, and the entries that the bank lacks."""
        mark = {"bank": self._digest_of_file()}
        estimates: list[tuple[str, float | None]] = []
        entries: list[Entry] = []
        saved_count = None
        for record in self._journal.recover():
            estimates.extend(record.get("estimates", {}).items())
            entries.extend(map(Entry._make, record.get("entries", [])))
            if record == mark:
                saved_count = len(entries)
        if entries and saved_count is None:
            raise ValueError(
                f"{self._journal.path} has {len(entries):,} readings for a bank that is no longer "
                f"in {self._path}: put that file back, or delete the journal to do without them"
            )
        estimates.extend((entry.receipt, entry.estimate) for entry in entries)
        return estimates, entries[saved_count:]

    def append(self, entries: Sequence[Entry]) -> None:
        """Return once these entries are on the disk."""
        self._journal.append({"entries": entries})

    def save(self, bank: bytes, estimates: Mapping[str, float | None]) -> None:
        """Save a bank that holds every entry so far, and start the journal afresh."""
        mark = {"bank": hashlib.sha256(bank).hexdigest()}
        self._journal.append(mark)  # First, so that `recover` knows the old file and the new.
        with atomic_write(self._path) as file:
            file.write(bank)
        self._journal.rewrite([{"estimates": estimates}, mark])
        growth = max(_JOURNAL_SHARE_OF_BANK * len(bank), _LEAST_JOURNAL_GROWTH)
        self._save_at = self._journal.size + growth

    def _digest_of_file(self) -> str | None:
        if not self._path.exists():
            return None
        with self._path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
