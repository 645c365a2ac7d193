"""Find the rows of each sensor."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from streamfilter._inputs.readings import as_column, is_missing
from streamfilter._text.reader import Rows


def groups_of(keys: Sequence[Any], count: int) -> list[Rows]:
    """Return the rows that share each combination of keys. Missing keys are alike."""
    if not keys:
        return [slice(None)]
    rows: dict[Hashable, list[int]] = defaultdict(list)
    for row, key in enumerate(zip(*(_labels(key, count) for key in keys), strict=True)):
        rows[key].append(row)
    # The longest go first, so that no core is left working alone at the end.
    return [np.array(group) for group in sorted(rows.values(), key=len, reverse=True)]


def _labels(key: Any, count: int) -> list[Hashable]:
    # By way of numpy, whole numbers with a null among them would be rounded to floats.
    labels = key.to_list() if hasattr(key, "to_list") else as_column(key, "by").tolist()
    if len(labels) != count:
        raise ValueError(f"by must have a key for each of the {count} rows, not {len(labels)}")
    missing = {label for label in set(labels) if is_missing(label) or label != label}
    return [None if label in missing else label for label in labels] if missing else labels
