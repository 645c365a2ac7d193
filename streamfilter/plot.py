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
from streamfilter.recordings.wrapping import short_way
from streamfilter.recordings.writing import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.gridspec import GridSpec

PICTURE_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
#: A panel keeps at most this many points of each curve.
MOST_POINTS = 40_000

_READING_COLOUR, _ESTIMATE_COLOUR, _ZOOM_COLOUR = "#9aa5b1", "#c2410c", "#2563eb"
_FEW_POINTS = 500
# A zoom shows this many readings, and is chosen from at most this many stretches.
_ZOOM_POINTS, _MOST_STRETCHES = 250, 64
# An estimate gets a log scale if its high values are this many times its low ones, and this many
# times its median, so that on a linear scale most of it would lie flat along the axis.
_LOG_SPAN, _LOG_SKEW = 1000.0, 20.0


class Panel:
    """One signal's readings and estimate, which can be added a piece at a time in fixed memory.

    A positive signal that spans decades is drawn on a log scale. Labels are drawn as they are,
    never as markup.

    Parameters
    ----------
    value_label, time_label, title : str
        The labels of the two axes, and the text above them.
    dates : bool
        Whether the times are seconds since 1970, to be shown as dates.
    wrap : float, optional
        The period of an angle, so that what was removed is measured the short way round.

    Examples
    --------
    >>> panel = Panel("volts", "seconds").add([0, 1, 2], [1.0, 1.4, 0.9], [1.0, 1.2, 1.1])
    >>> len(figure([panel]).axes)
    1
    """

    def __init__(
        self,
        value_label: str,
        time_label: str = "time",
        title: str = "",
        dates: bool = False,
        *,
        wrap: float | None = None,
    ) -> None:
        self.value_label, self.time_label, self.title = value_label, time_label, title
        self.dates, self.wrap = dates, wrap
        self._curves = [_Curve() for _ in range(4)]  # readings, estimate, lower and upper
        self._differences, self._ratios = _Curve(), _Curve()
        self._stretches = _Stretches()

    def add(
        self,
        time: ArrayLike,
        readings: ArrayLike,
        estimate: ArrayLike,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
    ) -> "Panel":
        """Take the next piece of the signal.

        Parameters
        ----------
        time, readings, estimate : array-like
            A number for each reading. NaN is left out.
        lower, upper : array-like, optional
            The bounds of an interval.

        Returns
        -------
        Panel
            Itself.

        Examples
        --------
        >>> panel = Panel("volts").add([0, 1], [1.0, 1.4], [1.0, 1.2]).add([2], [0.9], [1.1])
        >>> figure([panel]).axes[0].lines[-1].get_ydata().tolist()
        [1.0, 1.2, 1.1]
        """
        unknown = np.full(np.shape(time), np.nan)
        bounds = [unknown if bound is None else bound for bound in (lower, upper)]
        rows = np.column_stack([time, readings, estimate, *bounds]).astype(float)
        for place, curve in enumerate(self._curves, 1):
            curve.add(rows[:, [0, place]])
        with np.errstate(all="ignore"):
            self._differences.add(np.column_stack([rows[:, 0], self._removed(rows)]))
            self._ratios.add(np.column_stack([rows[:, 0], rows[:, 1] / rows[:, 2]]))
        self._stretches.add(rows[np.isfinite(rows[:, :3]).all(axis=1)])
        return self

    def draw(self, axes: "Axes") -> None:
        """Draw the whole signal.

        Parameters
        ----------
        axes : matplotlib.axes.Axes
            Where to draw it.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> axes = Figure().add_subplot()
        >>> Panel("volts").add([0, 1], [1.0, 1.4], [1.0, 1.2]).draw(axes)
        >>> axes.get_ylabel()
        'volts'
        """
        self._draw_curves(axes, *(curve.points for curve in self._curves))
        axes.set_xlabel(_label(self.time_label, 100), parse_math=False)
        axes.set_ylabel(_label(self.value_label, 28), parse_math=False)
        axes.set_title(_label(self.title, 80), loc="left", fontsize="medium", parse_math=False)

    def _draw_in_detail(self, drawing: "Figure", grid: "GridSpec", row: int) -> None:
        """Draw the whole signal in one row, what was removed in the next, and a zoom beside."""
        zoom = self._typical_stretch()
        width = slice(None) if zoom is None else slice(1)
        whole = drawing.add_subplot(grid[row, width])
        self.draw(whole)
        removed = drawing.add_subplot(grid[row + 1, width], sharex=whole)
        self._draw_removed(removed, whole.get_yscale())
        whole.xaxis.set_visible(False)
        if zoom is not None:
            axes = drawing.add_subplot(grid[row : row + 2, 1])
            curves = (zoom[:, [0, column]] for column in range(1, 5))
            self._draw_curves(axes, *(own[~np.isnan(own[:, 1])] for own in curves))
            axes.set_title("a typical stretch", loc="left", fontsize="medium", color=_ZOOM_COLOUR)
            times, _ = self._placed(zoom[[0, -1], :2])
            whole.axvspan(*times, color=_ZOOM_COLOUR, alpha=0.2, zorder=0)

    def _draw_curves(
        self, axes: "Axes", readings: Floats, estimate: Floats, lower: Floats, upper: Floats
    ) -> None:
        self._draw_dots(axes, readings)
        # Neither the line nor the band of an angle is drawn across the seam.
        seams = np.flatnonzero(np.abs(np.diff(estimate[:, 1])) > (self.wrap or np.inf) / 2) + 1
        if len(lower):
            outline = _outline(lower, upper, estimate[seams, 0])
            axes.fill(*self._placed(outline), _ESTIMATE_COLOUR, alpha=0.2, lw=0, label="interval")
        estimate = np.insert(estimate, seams, estimate[seams] * [1.0, np.nan], axis=0)
        axes.plot(
            *self._placed(estimate),
            color=_ESTIMATE_COLOUR,
            linewidth=1.4 if len(readings) <= _FEW_POINTS else 0.8,
            label="estimate",
        )
        if self.wrap is None and _spans_decades(readings[:, 1], estimate[:, 1]):
            axes.set_yscale("log", nonpositive="mask")
        self._tidy(axes)

    def _draw_removed(self, axes: "Axes", scale: str) -> None:
        is_ratio = scale == "log"
        self._draw_dots(axes, (self._ratios if is_ratio else self._differences).points)
        axes.axhline(float(is_ratio), color=_ESTIMATE_COLOUR, linewidth=0.6)
        if is_ratio:
            axes.set_yscale("log", nonpositive="mask")
        axes.set_ylabel("removed\n(ratio)" if is_ratio else "removed")
        axes.set_xlabel(_label(self.time_label, 100), parse_math=False)
        self._tidy(axes)

    def _draw_dots(self, axes: "Axes", points: Floats) -> None:
        few = len(points) <= _FEW_POINTS
        axes.plot(
            *self._placed(points),
            ".",
            color=_READING_COLOUR,
            markersize=5 if few else 2,
            label="readings",
            rasterized=not few,
        )

    def _tidy(self, axes: "Axes") -> None:
        if self.dates:
            dates = require("matplotlib.dates", "plot")
            locator = dates.AutoDateLocator(minticks=3, maxticks=8)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        else:
            axes.locator_params(axis="x", nbins=6)
        axes.margins(x=0.01)
        axes.spines[["top", "right"]].set_visible(False)

    def _typical_stretch(self) -> Floats | None:
        """Return the rows of a stretch from which a middling amount was removed, if it is long."""
        stretches = self._stretches.kept[1:]  # In the first, the filter is still learning.
        if len(stretches) < 2:
            return None
        # Where the sensor was off or stuck, there is nothing to show.
        changes = np.array([np.count_nonzero(np.diff(rows[:, 1])) for rows in stretches])
        lively = [stretches[place] for place in np.flatnonzero(changes >= 0.7 * changes.max())]

        def share_removed(rows: Floats) -> float:
            return float(np.abs(self._removed(rows)).mean() / (np.ptp(rows[:, 1]) or 1.0))

        return sorted(lively, key=share_removed)[len(lively) // 2]

    def _removed(self, rows: Floats) -> Floats:
        return short_way(rows[:, 1] - rows[:, 2], self.wrap)

    def _placed(self, points: Floats) -> tuple[Any, Floats]:
        time, values = points.T
        return (np.round(time * 1e6).astype("M8[us]") if self.dates else time), values


def figure(panels: Sequence[Panel], title: str = "", *, details: bool = False) -> "Figure":
    """Draw panels one above another. No window opens.

    Parameters
    ----------
    panels : sequence of Panel
        The signals.
    title : str
        The text above them all.
    details : bool
        Whether to add what was removed from each signal, and a zoom on a typical stretch of each
        long one.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Examples
    --------
    >>> panel = Panel("volts").add([0, 1, 2], [1.0, 1.4, 0.9], [1.0, 1.2, 1.1])
    >>> [axes.get_ylabel() for axes in figure([panel], details=True).axes]
    ['volts', 'removed']
    """
    require("matplotlib", "plot")
    from matplotlib.figure import Figure

    width, height = (13, 3.6) if details else (11, 2.6)
    drawing = Figure(figsize=(width, 1.2 + height * len(panels)), dpi=130, layout="constrained")
    if details:
        heights = [5, 2] * len(panels)
        grid = drawing.add_gridspec(len(heights), 2, height_ratios=heights, width_ratios=[5, 3])
        for place, panel in enumerate(panels):
            panel._draw_in_detail(drawing, grid, 2 * place)
    else:
        column = drawing.subplots(len(panels), squeeze=False)[:, 0]
        for panel, axes in zip(panels, column, strict=True):
            panel.draw(axes)
    drawing.suptitle(_label(title, 90), parse_math=False)
    handles, labels = drawing.axes[0].get_legend_handles_labels()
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


def render(
    panels: Sequence[Panel], title: str = "", file_format: str = "png", *, details: bool = False
) -> bytes:
    """Return the bytes of the picture that `figure` draws."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # It is drawn as a box.
        figure(panels, title, details=details).savefig(picture, format=file_format)
    return picture.getvalue()


def save(
    path: str | os.PathLike[str], panels: Sequence[Panel], title: str = "", *, details: bool = False
) -> None:
    """Write a picture of panels to a file.

    Parameters
    ----------
    path : str or path
        The file. Its name must end in .png, .svg, .pdf or .jpg.
    panels : sequence of Panel
        The signals.
    title : str, optional
        The text above them all.
    details : bool, default False
        Whether to add what was removed and a zoom, as in `figure`.

    Examples
    --------
    >>> import streamfilter as sf
    >>> car = sf.recordings.example("car_imu")
    >>> panel = Panel(car.value_label, car.time_label)
    >>> save("car.png", [panel.add(car.time, car.value, sf.denoise(car.value, car.time))])
    """
    picture = render(panels, title, picture_format(path), details=details)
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


class _Stretches:
    """Stretches of consecutive rows, kept at even spacing through a signal of any length."""

    def __init__(self) -> None:
        self.kept: list[Floats] = []
        self._pending = np.empty((0, 5))
        self._seen, self._spacing = 0, 1

    def add(self, rows: Floats) -> None:
        rows = np.concatenate([self._pending, rows])
        whole = len(rows) - len(rows) % _ZOOM_POINTS
        self._pending = rows[whole:]
        for start in range(0, whole, _ZOOM_POINTS):
            if self._seen % self._spacing == 0:
                self.kept.append(rows[start : start + _ZOOM_POINTS].copy())
            self._seen += 1
            if len(self.kept) > _MOST_STRETCHES:
                self.kept, self._spacing = self.kept[::2], 2 * self._spacing


def _outline(lower: Floats, upper: Floats, breaks: Floats) -> Floats:
    """Return the edge of a band, in pieces that start at these times, with NaN between them."""
    lowers, uppers = (np.split(own, np.searchsorted(own[:, 0], breaks)) for own in (lower, upper))
    gap = lower[:1] * [1.0, np.nan]
    pieces = [part for low, up in zip(lowers, uppers, strict=True) for part in (gap, low, up[::-1])]
    return np.concatenate(pieces[1:])


def _spans_decades(readings: Floats, estimate: Floats) -> bool:
    # A log scale cannot show a reading of 0, so there must be few.
    if not (len(readings) and len(estimate)) or np.quantile(readings, 0.05) <= 0.0:
        return False
    low, middle, high = np.quantile(estimate, [0.02, 0.5, 0.99])
    return bool(low > 0.0 and high > _LOG_SPAN * low and high > _LOG_SKEW * middle)


def _extremes(points: Floats, stretch: int) -> tuple[Floats, Floats]:
    """Return the lowest and highest point of each whole stretch, in order, and the points left."""
    whole = len(points) - len(points) % stretch
    ranks = np.argsort(points[:whole, 1].reshape(-1, stretch), axis=1)
    picks = np.sort(ranks[:, [0, -1]], axis=1) + np.arange(0, whole, stretch)[:, None]
    return points[picks.ravel()], points[whole:]


def _label(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=3, placeholder="…")
