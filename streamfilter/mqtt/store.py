"""A bank's file and its journal, which a crash at any moment leaves in agreement.

A bank is too large to save for each message. So each reading goes to a journal beside it, and
the bank is saved only now and then. A record of the journal is an object with some of these parts:

    "entries": [ENTRY, ...]            the changes to the bank, in order
    "metadata": {name: value}          what else the bridge remembers; null deletes a name
    "bank": SHA-256                    the bank file with this digest holds all entries above
    "estimates": {receipt: estimate}   what is remembered of earlier journals
    "rates": {receipt: rate}           likewise, for the readings whose rate was asked for
    "bounds": {receipt: {name: bound}} likewise, for those whose interval was asked for
    "origins": {receipt: ORIGIN}       likewise, for those that gave an earlier reading's estimate
    "waiting": [[key, [ORIGIN, ...]]]  the readings that a delay held when this journal began

An entry is a `Counted` as a list, or a `Replaced` as an object. Version 1 had no metadata, no
rates and no `Replaced`, and its keys were all topics. Version 2 had no bounds, origins or waiting
readings, and a `Counted` ended with its rate.
"""

import hashlib
from collections.abc import Hashable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from streamfilter._inputs.keys import key_from_json, key_to_json
from streamfilter._state.atomic_files import atomic_write
from streamfilter.mqtt.journal import Journal
from streamfilter.mqtt.log import logger
from streamfilter.mqtt.waiting import Origin, Waiting

# Saving in proportion to the bank's size keeps its cost for each reading constant.
_JOURNAL_SHARE_OF_BANK = 0.25
_LEAST_JOURNAL_GROWTH = 4_000_000


class Counted(NamedTuple):
    """One counted reading. None stands for NaN, which JSON lacks."""

    receipt: str
    key: Hashable
    reading: float | None
    time: float | None
    estimate: float | None
    #: None also if it was not asked for.
    rate: float | None = None
    sigma: float | None = None
    #: By their names in a `Trace`.
    bounds: dict[str, float] | None = None
    #: The filter's delay, and if it has one, this reading's origin.
    delay: int = 0
    origin: Origin | None = None


class Replaced(NamedTuple):
    """A key's filter was dropped, and one with these options was made, unless they are None."""

    key: Hashable
    options: Mapping[str, float] | None


Entry = Counted | Replaced


class Recovered(NamedTuple):
    """What a journal holds."""

    #: Each receipt and its estimate, oldest first.
    estimates: list[tuple[str, float | None]]
    rates: dict[str, float | None]
    metadata: dict[str, Any]
    #: The entries that the bank's file lacks.
    unsaved: list[Entry]
    bounds: dict[str, dict[str, float] | None]
    #: By receipt, the origin of the earlier reading that its estimate is for.
    origins: dict[str, Origin | None]
    waiting: Waiting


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

    def recover(self) -> Recovered:
        """Read the journal, which must belong to the bank that is in the file."""
        mark = {"bank": self._digest_of_file()}
        estimates: list[tuple[str, float | None]] = []
        rates: dict[str, float | None] = {}
        entries: list[Entry] = []
        metadata: dict[str, Any] = {}
        bounds: dict[str, dict[str, float] | None] = {}
        origins: dict[str, Origin | None] = {}
        waiting = Waiting()
        saved_count = None
        for record in self._journal.recover():
            estimates.extend(record.get("estimates", {}).items())
            rates.update(record.get("rates", {}))
            bounds.update(record.get("bounds", {}))
            origins.update((name, Origin(*own)) for name, own in record.get("origins", {}).items())
            for key, held in record.get("waiting", []):
                waiting[key_from_json(key)] = [Origin(*own) for own in held]
            entries.extend(map(_entry_from_json, record.get("entries", [])))
            metadata.update(record.get("metadata", {}))
            if record == mark:
                saved_count = len(entries)
        if entries and saved_count is None:
            raise ValueError(
                f"{self._journal.path} has {len(entries):,} readings for a bank that is no longer "
                f"in {self._path}: put that file back, or delete the journal to do without them"
            )
        if waiting and saved_count is None:
            logger.warning("%s has been replaced, so its delayed answers are dropped", self._path)
            waiting.clear()
        # Unlike the bank's file, "waiting" is always as old as the journal.
        origins.update(_released_by(entries, waiting))
        counted = [entry for entry in entries if isinstance(entry, Counted)]
        estimates.extend((entry.receipt, entry.estimate) for entry in counted)
        rates.update((entry.receipt, entry.rate) for entry in counted)
        bounds.update((entry.receipt, entry.bounds) for entry in counted)
        metadata = {name: value for name, value in metadata.items() if value is not None}
        return Recovered(
            estimates, rates, metadata, entries[saved_count:], bounds, origins, waiting
        )

    def append(self, entries: Sequence[Entry], metadata: Mapping[str, Any]) -> None:
        """Return once these changes are on the disk. A crash keeps all of them or none."""
        record: dict[str, Any] = {"entries": list(map(_entry_to_json, entries))}
        if metadata:
            record["metadata"] = metadata
        self._journal.append(record)

    def save(
        self,
        bank: bytes,
        estimates: Mapping[str, float | None],
        rates: Mapping[str, float],
        metadata: Mapping[str, Any],
        bounds: Mapping[str, Mapping[str, float]],
        origins: Mapping[str, Origin],
        waiting: Waiting,
    ) -> None:
        """Save a bank that holds every entry so far, and start the journal afresh."""
        mark = {"bank": hashlib.sha256(bank).hexdigest()}
        self._journal.append(mark)  # First, so that `recover` knows the old file and the new.
        with atomic_write(self._path) as file:
            file.write(bank)
        by_receipt = {"estimates": estimates, "rates": rates, "bounds": bounds, "origins": origins}
        held = [[key_to_json(key), own] for key, own in waiting.items()]
        self._journal.rewrite([{**by_receipt, "waiting": held, "metadata": metadata}, mark])
        growth = max(_JOURNAL_SHARE_OF_BANK * len(bank), _LEAST_JOURNAL_GROWTH)
        self._save_at = self._journal.size + growth

    def _digest_of_file(self) -> str | None:
        if not self._path.exists():
            return None
        with self._path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


def _released_by(entries: Sequence[Entry], waiting: Waiting) -> Iterator[tuple[str, Origin | None]]:
    """Bring `waiting` up to date, and yield each receipt with the origin that it released."""
    for entry in entries:
        if isinstance(entry, Replaced):
            waiting.pop(entry.key, None)
        else:
            yield entry.receipt, entry.origin and waiting.add(entry.key, entry.origin, entry.delay)


def _entry_to_json(entry: Entry) -> Any:
    if isinstance(entry, Replaced):
        return {"key": key_to_json(entry.key), "options": entry.options}
    is_plain = entry.sigma is None and entry.bounds is None and entry.origin is None
    end = Counted._fields.index("sigma") if is_plain else None  # Most need no more.
    return [entry.receipt, key_to_json(entry.key), *entry[2:end]]


def _entry_from_json(description: Any) -> Entry:
    if isinstance(description, dict):
        return Replaced(key_from_json(description["key"]), description["options"])
    receipt, key, *rest = description
    entry = Counted(receipt, key_from_json(key), *rest)
    return entry._replace(origin=Origin(*entry.origin)) if entry.origin else entry
