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
    """Restore a filter or a bank from the bytes that its ``to_bytes`` gave.

    Parameters
    ----------
    data : bytes
        The saved state.
    noise : ExponentialFamily, optional
        The noise family, if it was one of your own. Saved state holds no code.

    Returns
    -------
    Filter, GammaKernelFilter or FilterBank
        An object that gives the same estimates as the saved one would have.

    Raises
    ------
    ValueError
        If the state is cut short, damaged, not streamfilter's, or from a newer release.

    Examples
    --------
    >>> import streamfilter as sf
    >>> f = sf.Filter()
    >>> _ = f.run([20.1, 19.8, 20.3])
    >>> sf.from_bytes(f.to_bytes()).update(20.0) == f.update(20.0)
    True
    """
    snapshot = snapshots.decode(data)
    if snapshot.kind not in _KINDS:
        raise ValueError(f"the saved state holds a {snapshot.kind!r}, not a filter or a bank")
    return _KINDS[snapshot.kind].from_snapshot(snapshot, noise)


def load(path: str | os.PathLike[str], noise: ExponentialFamily | None = None) -> Any:
    """Restore a filter or a bank from a file.

    Parameters
    ----------
    path : str or path
        A file that was written by ``save``, or by a command's ``--state``.
    noise : ExponentialFamily, optional
        The noise family, if it was one of your own. Saved state holds no code.

    Returns
    -------
    Filter, GammaKernelFilter or FilterBank
        An object that gives the same estimates as the saved one would have.

    Raises
    ------
    ValueError
        If the file is cut short, damaged, not streamfilter's, or from a newer release.

    Examples
    --------
    >>> import streamfilter as sf
    >>> sf.Filter(window=256).save("tank.state")
    >>> sf.load("tank.state").options["window"]
    256
    """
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
