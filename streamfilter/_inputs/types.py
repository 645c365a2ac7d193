"""The types of the public arguments."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any, Protocol, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

Reading = SupportsFloat | None
Readings = ArrayLike | Iterable[Reading]
Time = SupportsFloat | date | timedelta | np.datetime64 | np.timedelta64 | None
Times = ArrayLike | Iterable[Time] | None


class Table(Protocol):
    """A DataFrame of pandas, polars or pyarrow."""

    @property
    def columns(self) -> Any: ...
