"""Issue a warning at the line of the user's own call."""

import sys
import warnings
from itertools import takewhile
from pathlib import Path
from traceback import walk_stack

_PACKAGE = str(Path(__file__).parents[1])


def warn_caller(message: str, category: type[Warning]) -> None:
    """Python shows a warning once for each line that causes it, so that must not be one of ours."""
    files = (frame.f_code.co_filename for frame, _ in walk_stack(sys._getframe()))
    depth = len(list(takewhile(lambda file: file.startswith(_PACKAGE), files)))
    warnings.warn(message, category, stacklevel=depth + 1)
