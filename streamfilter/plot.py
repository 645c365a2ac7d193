"""Draw readings and their estimate. Needs the `plot` extra."""

import io
import os
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from streamfilter._inputs.extras import require
from streamfilter._jit.arrays import Floats
from streamfilter._state.atomic_files import atomic_write
from streamfilter.recordings.writing import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
#: A panel keeps at most this many points of each curve.
MOST_POINTS = 40_000

_READING_COLOUR, _ESTIMATE_COLOUR = "#9aa5b1", "#c2410c"
_FEW_POINTS = 500


class Panel:
    """One signal's readings and estimate, which can be added a piece at a time in fixed memory.

    With `dates`, times are seconds since 1970. Labels are drawn as they are, never as markup.
    """

    def __init__(
        self, value_label: str, time_label: str = "time", title: str = "", dates: bool = False
    ) -> None:
        self.value_label, self.time_label, self.title = value_label, time_label, title
        self.dates = dates
        self._readings, self._estimate, self._lower, self._upper = (_Curve() for _ in range(4))

    def add(
        self,
        time: ArrayLike,
        readings: ArrayLike,
        estimate: ArrayLike,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
    ) -> "Panel":
        """Take the next piece, with or without the bounds of an interval. Return the panel."""
        curves = (self._readings, self._estimate, self._lower, self._upper)
        for curve, values in zip(curves, (readings, estimate, lower, upper), strict=True):
            if values is not None:
                curve.add(np.column_stack([time, values]).astype(float))
        return self

    def draw(self, axes: "Axes") -> None:
        """Draw the panel on matplotlib axes."""
        few = len(self._readings.points) <= _FEW_POINTS
        axes.plot(
            *self._placed(self._readings.points),
            ".",
            color=_READING_COLOUR,
            markersize=5 if few else 2,
            label="readings",
            rasterized=not few,
        )
        if len(self._lower.points):
            outline = np.concatenate([self._lower.points, self._upper.points[::-1]])
            axes.fill(*self._placed(outline), _ESTIMATE_COLOUR, alpha=0.2, lw=0, label="interval")
        axes.plot(
            *self._placed(self._estimate.points),
            color=_ESTIMATE_COLOUR,
            linewidth=1.4 if few else 0.8,
            label="estimate",
        )
        if self.dates:
            dates = require("matplotlib.dates", "plot")
            axes.xaxis.set_major_formatter(
                dates.ConciseDateFormatter(axes.xaxis.get_major_locator())
            )
        axes.set_xlabel(_label(self.time_label, 100), parse_math=False)
        axes.set_ylabel(_label(self.value_label, 28), parse_math=False)
        axes.set_title(_label(self.title, 80), loc="left", fontsize="medium", parse_math=False)
        axes.margins(x=0.01)
        axes.spines[["top", "right"]].set_visible(False)

    def _placed(self, points: Floats) -> tuple[Any, Floats]:
        time, values = points.T
        return (np.round(time * 1e6).astype("M8[us]") if self.dates else time), values


def figure(panels: Sequence[Panel], title: str = "") -> "Figure":
    """Return a matplotlib figure of panels, one above another. It opens no window."""
    require("matplotlib", "plot")
    from matplotlib.figure import Figure

    drawing = Figure(figsize=(11, 1.2 + 2.6 * len(panels)), dpi=130, layout="constrained")
    column = drawing.subplots(len(panels), squeeze=False)[:, 0]
    for panel, axes in zip(panels, column, strict=True):
        panel.draw(axes)
    drawing.suptitle(_label(title, 90), parse_math=False)
    handles, labels = column[0].get_legend_handles_labels()
    drawing.legend(
        handles, labels, loc="outside lower center", ncols=3, frameon=False, markerscale=2
    )
    return drawing


def picture_format(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's name asks for, or raise an error if it cannot be drawn."""
    require("matplotlib", "plot")
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in PICTURE_FORMATS:
        raise ValueError(
            f"{os.fspath(path)}: a picture's name must end in .png, .svg, .pdf or .jpg"
        )
    return ending


def render(panels: Sequence[Panel], title: str = "", file_format: str = "png") -> bytes:
    """Return the bytes of a picture of panels."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # It is drawn as a box.
        figure(panels, title).savefig(picture, format=file_format)
    return picture.getvalue()


def save(path: str | os.PathLike[str], panels: Sequence[Panel], title: str = "") -> None:
    """Write a picture of panels, atomically."""
    picture = render(panels, title, picture_format(path))
    with atomic_write(path) as file:
        file.write(picture)


class _Curve:
    """Points (time, value). Past a limit, only the lowest and highest of each stretch are kept."""

    def __init__(self) -> None:
        self._thinned = self._pending = np.empty((0, 2))
        self._stretch = 2  # How many of the original points each pair in `_thinned` stands for.

    @property
    def points(self) -> Floats:
        return np.concatenate([self._thinned, self._pending])

    def add(self, points: Floats) -> None:
        points = np.concatenate([self._pending, points[np.isfinite(points).all(axis=1)]])
        extremes, self._pending = _extremes(points, self._stretch)
        self._thinned = np.concatenate([self._thinned, extremes])
        while len(self._thinned) > MOST_POINTS:
            self._thinned = np.concatenate(_extremes(self._thinned, 4))
            self._stretch *= 2


def _extremes(points: Floats, stretch: int) -> tuple[Floats, Floats]:
    """Return the lowest and highest point of each whole stretch, in order, and the points left."""
    whole = len(points) - len(points) % stretch
    ranks = np.argsort(points[:whole, 1].reshape(-1, stretch), axis=1)
    picks = np.sort(ranks[:, [0, -1]], axis=1) + np.arange(0, whole, stretch)[:, None]
    return points[picks.ravel()], points[whole:]


def _label(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=3, placeholder="…")
