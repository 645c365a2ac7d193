"""The types of the public arguments."""

from collections.abc import Hashable, Iterable, Mapping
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


#: A table's deviations: a column's name, values, or a dict that gives each column either.
Sigma = Hashable | Readings | Table | Mapping[Any, Hashable | Readings]
