"""`FilterBank`: a filter for each of many streams, saved and loaded as one."""

import copy
import reprlib
import sys
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from streamfilter._inputs.arguments import whole_number
from streamfilter._inputs.keys import as_key, key_from_json, key_to_json
from streamfilter._inputs.readings import as_matrix, as_readings
from streamfilter._inputs.sigmas import as_sigma, as_sigmas
from streamfilter._inputs.threads import for_each
from streamfilter._inputs.times import as_time, as_times, time_index
from streamfilter._inputs.types import Reading, Time, Times
from streamfilter._jit.arrays import Floats
from streamfilter._state import snapshots
from streamfilter.filters.base import StreamFilter
from streamfilter.filters.recipe import Method, Option, Recipe
from streamfilter.noise import ExponentialFamily

DEFAULT_MAX_KEYS = 10_000


class TooManyKeysError(ValueError):
    """A new key would take a bank past its ``max_keys``. The known keys still work.

    Examples
    --------
    >>> bank = FilterBank(max_keys=1)
    >>> _ = bank.update("kitchen", 21.5)
    >>> bank.update("cellar", 9.0)
    Traceback (most recent call last):
    streamfilter.bank.TooManyKeysError: there is no room for the key 'cellar': ...
    """


class FilterBank(Mapping[Any, StreamFilter], snapshots.Saveable):
    """A filter for each key or column, made when the key is first seen.

    A refused call leaves the bank as it was.

    Parameters
    ----------
    max_keys : int
        A key beyond this many raises `TooManyKeysError`, so that a flood of new keys can neither
        exhaust memory nor push out a real sensor.
    method : {"default", "paper"}
        Whether each filter is a `Filter` or a `GammaKernelFilter`.
    **filter_options
        The arguments of that filter. Any of them may be a dict from a column's name to its value,
        such as ``window={"depth": 64}``, in which None stands for all other columns. A key belongs
        to a column if it is that name, or a tuple that ends with it.

    Notes
    -----
    The bank is a mapping from keys to filters, and ``del bank[key]`` forgets one. To save it, its
    keys must be str, int, float, bool, None or tuples of those. Do not call one bank from several
    threads at once.

    Examples
    --------
    >>> bank = FilterBank(window=512)
    >>> bank.update("kitchen", 21.5), bank.update("cellar", 9.0)
    (21.5, 9.0)
    >>> list(bank), bank["cellar"].estimate.value
    (['kitchen', 'cellar'], 9.0)
    """

    def __init__(
        self,
        max_keys: int = DEFAULT_MAX_KEYS,
        *,
        method: Method = "default",
        **filter_options: Option,
    ) -> None:
        self._filters: dict[Hashable, StreamFilter] = {}
        self._recipe = Recipe(method, **filter_options)
        self.max_keys = max_keys

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that the filters are made with, and `method` if it is not the default."""
        return self._recipe.options

    @property
    def reading_range(self) -> tuple[float, float]:
        """The lowest and the highest reading that a filter with no options of its own takes."""
        return self._recipe.usual.reading_range

    @property
    def max_keys(self) -> int:
        """The most keys that the bank takes. It can be set, to no fewer than the bank holds."""
        return self._max_keys

    @max_keys.setter
    def max_keys(self, limit: int) -> None:
        self._max_keys = whole_number("max_keys", limit, max(len(self), 1), sys.maxsize)

    def filter(self, key: Hashable, **overrides: Option) -> StreamFilter:
        """Return the filter of `key`, and make it if the key is new.

        Parameters
        ----------
        key : hashable
            The name of the stream.
        **overrides
            Options that a new key's filter takes in place of the bank's. They are saved with it.
            As with `dict.setdefault`, a key that is already known keeps the filter that it has.

        Returns
        -------
        Filter or GammaKernelFilter
            The bank's own filter, not a copy.

        Examples
        --------
        >>> bank = FilterBank()
        >>> bank.filter("valve", window=64).options["window"]
        64
        >>> bank.filter("valve").options["window"]
        64
        """
        if key not in self:
            key = as_key(key)
            self.check_room([key])
            self._filters[key] = self._recipe.make(key, **overrides)
        return self._filters[key]

    def peek_filter(self, key: Hashable) -> StreamFilter:
        """Return the filter of `key`, or for a new key a blank one, without adding the key.

        Parameters
        ----------
        key : hashable
            The name of the stream.

        Returns
        -------
        Filter or GammaKernelFilter
            A filter to look at or to copy. Do not update it, since new keys share a blank one.

        Examples
        --------
        >>> bank = FilterBank(window={"depth": 64})
        >>> bank.peek_filter("depth").options["window"], len(bank)
        (64, 0)
        """
        try:
            return self._filters[key]
        except (KeyError, TypeError):  # If it is not hashable, `as_key` has the words for that.
            pass
        return self._recipe.blank(as_key(key))

    def check_room(self, keys: Iterable[Hashable]) -> None:
        """Raise `TooManyKeysError` unless all these keys fit. None is added.

        Parameters
        ----------
        keys : iterable of hashable
            The names of streams, new or known.

        Examples
        --------
        >>> FilterBank(max_keys=2).check_room(["kitchen", "cellar"])
        """
        new_keys = [as_key(key) for key in keys if key not in self]
        room = self.max_keys - len(self)
        if len(new_keys) > room:
            raise TooManyKeysError(
                f"there is no room for the key {reprlib.repr(new_keys[room])}: "
                f"the limit is {self.max_keys:,} keys (max_keys)"
            )

    def update(
        self, key: Hashable, x: Reading, t: Time = None, *, sigma: float | None = None
    ) -> float:
        """Take one reading of one stream.

        Parameters
        ----------
        key : hashable
            The name of the stream. A new key gets a new filter.
        x : float or None
            The reading.
        t : float, datetime or timedelta, optional
            When it was made.
        sigma : float, optional
            The reading's own standard deviation, as for `Filter.update`.

        Returns
        -------
        float
            The estimate. With a delay it is that of an earlier reading of this key.

        Examples
        --------
        >>> FilterBank().update(("barn", "heat"), 12.5)
        12.5
        """
        if key not in self:
            self.peek_filter(key).checked(x, "x")
            as_time(t)
            if sigma is not None:
                self.peek_filter(key)._checked_sigmas(as_sigma(sigma))
        return self.filter(key).update(x, t, sigma=sigma)

    def update_all(
        self,
        readings: Mapping[Any, Reading],
        t: Time = None,
        *,
        sigma: Mapping[Any, float | None] | float | None = None,
    ) -> dict[Any, float]:
        """Take one reading of each of several streams. If any is refused, none is taken.

        Parameters
        ----------
        readings : mapping
            A reading for each key.
        t : float, datetime or timedelta, optional
            When they were made.
        sigma : float or mapping, optional
            The standard deviation of all these readings, or one for each of some keys.

        Returns
        -------
        dict
            The estimate for each key. With a delay it is that of an earlier reading of the key.

        Examples
        --------
        >>> FilterBank().update_all({"heat": 12.5, "damp": 48})
        {'heat': 12.5, 'damp': 48.0}
        """
        known, has_new_keys = self._filters, False
        for key, x in readings.items():
            has_new_keys |= key not in known
            (known.get(key) or self.peek_filter(key)).checked(x, repr(key))
        if has_new_keys:
            self.check_room(readings)
        time = None if t is None else as_time(t)
        sigmas = {} if sigma is None else _sigma_by_key(sigma, readings)
        for key, own in sigmas.items():
            self.peek_filter(key)._checked_sigmas(as_sigma(own, f"the sigma of {key!r}"))
        estimates = {}
        for key, x in readings.items():
            member = known.get(key) or self.filter(key)
            estimates[key] = member.update(x, time, sigma=sigmas.get(key))
        return estimates

    def run(
        self,
        table: ArrayLike,
        t: Times = None,
        threads: int | None = None,
        *,
        sigma: ArrayLike | Mapping[Any, ArrayLike] | None = None,
    ) -> Any:
        """Filter each column of a table. A column's key is its label, or else its place from 0.

        Parameters
        ----------
        table : array_like of shape (n, channels) or pandas.DataFrame
            The readings, oldest first.
        t : array_like, optional
            The time of each row. By default it is a DataFrame's time index.
        threads : int, optional
            How many threads share the columns. By default there is one for each core.
        sigma : array_like, DataFrame or mapping, optional
            The readings' own standard deviations: one for each row, or an array in the shape of
            `table`. A DataFrame or a mapping gives them for the columns that it names.

        Returns
        -------
        ndarray or pandas.DataFrame
            The estimates, in the shape of `table`. As in `Filter.run`, they are late by any delay,
            and `flush` gives the rest. `denoise` puts each in its own reading's row.

        Examples
        --------
        >>> bank = FilterBank()
        >>> bank.run([[12.5, 48.0], [None, 48.0]]).tolist(), list(bank)
        ([[12.5, 48.0], [12.5, 48.0]], [0, 1])
        """
        if threads is not None:
            whole_number("threads", threads, 1, 4096)
        is_frame = _is_frame(table)
        rows: Any = table if is_frame else as_matrix(table, "table")
        keys = _column_keys(rows.columns if is_frame else range(rows.shape[1]))
        self.check_room(keys)

        columns = [column for _, column in rows.items()] if is_frame else list(rows.T)
        if t is None and columns:
            t = time_index(columns[0])
        times = as_times(t, len(rows))
        channels = np.empty((len(keys), len(rows)))
        for key, column, channel in zip(keys, columns, channels, strict=True):
            channel[:] = self._checked(key, column)
        sigmas = {
            key: self.peek_filter(key)._checked_sigmas(as_sigmas(own, len(rows), f"sigma[{key!r}]"))
            for key, own in _sigma_by_column(sigma, keys).items()
        }

        filters = [self.filter(key) for key in keys]

        def denoise(place: int) -> None:
            channels[place] = filters[place].run(
                channels[place], times, sigma=sigmas.get(keys[place])
            )

        for_each(denoise, range(len(keys)), threads)
        if is_frame:
            return type(rows)(channels.T, index=rows.index, columns=rows.columns)
        return channels.T

    def flush(self) -> dict[Any, Floats]:
        """Return the estimates that a delay still owes, and change nothing.

        Returns
        -------
        dict
            For each key, the estimates of its latest readings, oldest first.

        Examples
        --------
        >>> bank = FilterBank(delay={"heat": 1})
        >>> bank.update_all({"heat": 12.5, "damp": 48})
        {'heat': nan, 'damp': 48.0}
        >>> {key: owed.tolist() for key, owed in bank.flush().items()}
        {'heat': [12.5], 'damp': []}
        """
        return {key: member.flush() for key, member in self.items()}

    def to_bytes(self) -> bytes:
        settings = {
            "max_keys": self.max_keys,
            "options": self._recipe.to_json(),
            "keys": [key_to_json(key) for key in self],
        }
        # Each filter is in its own saved format, which can then change without the bank's.
        filters = {
            str(number): np.frombuffer(member.to_bytes(), np.uint8)
            for number, member in enumerate(self.values())
        }
        return snapshots.encode(snapshots.Snapshot(FilterBank.__name__, settings, filters))

    @classmethod
    def from_snapshot(
        cls, snapshot: snapshots.Snapshot, noise: ExponentialFamily | None = None
    ) -> Self:
        """Rebuild a bank from decoded state. Users call `from_bytes` or `load`.

        :meta private:
        """
        with snapshots.reporting_damage():
            recipe = Recipe.from_json(snapshot.settings["options"], noise)
            bank = cls(snapshot.settings["max_keys"], **recipe.options)
            for number, key in enumerate(snapshot.settings["keys"]):
                saved = snapshots.decode(snapshot.arrays[str(number)].data)
                bank._filters[key_from_json(key)] = recipe.filter_class.from_snapshot(saved, noise)
        if not len(snapshot.arrays) == len(bank) <= bank.max_keys:
            raise ValueError("the saved state is damaged: its keys do not fit its filters")
        return bank

    def __getitem__(self, key: Hashable) -> StreamFilter:
        return self._filters[key]

    def __delitem__(self, key: Hashable) -> None:
        del self._filters[key]

    def __contains__(self, key: object) -> bool:
        try:
            return key in self._filters
        except TypeError:  # It is not hashable, and `as_key` has the words for that.
            return False

    def __iter__(self) -> Iterator[Any]:
        return iter(self._filters)

    def __len__(self) -> int:
        return len(self._filters)

    def __copy__(self) -> Self:
        # Like a copy of a filter, it shares nothing with the original.
        return copy.deepcopy(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # Each filter pickles itself in the saved format. Here any key that pickles will do.
        return type(self)._unpickle, (self.max_keys, self.options, self._filters)

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self.options.items())
        return f"<{type(self).__name__} with {len(self):,} of {self.max_keys:,} keys: {options}>"

    @classmethod
    def _unpickle(
        cls, max_keys: int, options: dict[str, Any], filters: dict[Hashable, StreamFilter]
    ) -> Self:
        bank = cls(max_keys, **options)
        bank._filters.update(filters)
        return bank

    def _checked(self, key: Hashable, column: Any) -> Floats:
        """Return a column's readings, or refuse them before any filter has changed."""
        try:
            readings = as_readings(column)
            for extreme in (np.fmin, np.fmax):
                self.peek_filter(key).checked(extreme.reduce(readings, initial=np.nan), "a reading")
        except (TypeError, ValueError) as error:
            raise type(error)(f"column {key!r} of table: {error}") from None
        return readings


def has_delay(options: Mapping[str, Any]) -> bool:
    """Tell whether a bank with these options gives any key a delay.

    :meta private:
    """
    delay = options.get("delay")
    return any(delay.values()) if isinstance(delay, Mapping) else bool(delay)


def _is_frame(table: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(table, pandas.DataFrame)


def _sigma_by_key(sigma: Any, keys: Collection[Hashable]) -> dict[Hashable, Any]:
    """Return what `sigma` gives for each key that has any."""
    sigmas = sigma if isinstance(sigma, Mapping) else dict.fromkeys(keys, sigma)
    for key in sigmas:
        if key not in keys:
            raise ValueError(
                f"sigma is for {key!r}, but the readings are for {reprlib.repr(list(keys))}"
            )
    return {key: own for key, own in sigmas.items() if own is not None}


def _sigma_by_column(sigma: Any, keys: list[Hashable]) -> dict[Hashable, Any]:
    if _is_frame(sigma):
        sigma = dict(sigma.items())
    elif not isinstance(sigma, Mapping) and np.ndim(sigma) > 1:
        columns = as_matrix(sigma, "sigma").T
        if len(columns) != len(keys):
            raise ValueError(f"sigma has {len(columns)} columns, but table has {len(keys)}")
        sigma = dict(zip(keys, columns, strict=True))
    sigmas = _sigma_by_key(sigma, dict.fromkeys(keys))
    for own in sigmas.values():
        if isinstance(own, str):
            raise TypeError(
                f"a bank filters every column, so sigma cannot name one: take {own!r} out of the "
                "table, and pass its values"
            )
    return sigmas


def _column_keys(labels: Any) -> list[Hashable]:
    keys: dict[Hashable, None] = {}
    for key in map(as_key, labels):
        if key in keys:
            raise ValueError(f"table has two columns named {key!r}: rename one")
        keys[key] = None
    return list(keys)
