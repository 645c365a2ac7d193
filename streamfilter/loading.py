"""Open saved state, of whichever kind it is."""

import os
from pathlib import Path
from typing import Any

from streamfilter._state import snapshots
from streamfilter.bank import FilterBank
from streamfilter.filters.default.filter import Filter
from streamfilter.filters.paper.filter import GammaKernelFilter
from streamfilter.noise import ExponentialFamily

_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (Filter, GammaKernelFilter, FilterBank)}


def from_bytes(data: bytes, noise: ExponentialFamily | None = None) -> Any:
    """Return the filter or bank whose `to_bytes` gave `data`. It goes on bit for bit.

    Saved state holds no code, so pass `noise` if the filter had a noise family of your own.
    State that is cut, damaged, foreign or from a newer release raises ValueError.
    """
    snapshot = snapshots.decode(data)
    if snapshot.kind not in _KINDS:
        raise ValueError(f"the saved state holds a {snapshot.kind!r}, not a filter or a bank")
    return _KINDS[snapshot.kind].from_snapshot(snapshot, noise)


def load(path: str | os.PathLike[str], noise: ExponentialFamily | None = None) -> Any:
    """Return the filter or bank that `save` wrote to `path`. See `from_bytes`."""
    try:
        return from_bytes(snapshots.read_file(path), noise)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def saved_bank(path: str | os.PathLike[str] | None) -> FilterBank | None:
    """Return the bank to resume from, or None if there is no such file yet."""
    if path is None or not Path(path).exists():
        return None
    bank = load(path)
    if not isinstance(bank, FilterBank):
        raise ValueError(f"{path} holds a single {type(bank).__name__}, not a FilterBank")
    return bank
