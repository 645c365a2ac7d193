"""The result of a comparison, and how it prints."""

from collections.abc import Iterator
from dataclasses import dataclass

RAW, LIVE, DELAYED, SMOOTHED = "raw readings", "ours, live", "ours, delayed", "ours, smoothed"
# Errors that differ by less than this share are a tie.
_TIE = 0.01


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` found. It prints as a table, with a verdict on each of our estimates.

    Parameters
    ----------
    errors : dict of str to float
        Each method's root mean square error, in the readings' unit.
    settings : dict of str to str
        The setting at which each method had that error.
    rivals : dict of str to str
        For each of our estimates, the best of the other methods that are fair to set beside it.
    count : int
        How many rows were scored.

    Examples
    --------
    >>> import numpy as np, streamfilter as sf
    >>> result = sf.compare(np.tile([4.0, 6.0], 100), np.full(200, 5.0))
    >>> result.errors["raw readings"], result.settings["moving average"]
    (1.0, 'window 2')
    """

    errors: dict[str, float]
    settings: dict[str, str]
    rivals: dict[str, str]
    count: int

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        width = max(map(len, self.errors))
        yield f"{'':{width}}  {'rms error':>10}  setting"
        for name, error in self.errors.items():
            yield f"{name:{width}}  {error:10.4g}  {self.settings[name]}".rstrip()
        yield f"{self.count:,} rows were scored. The other filters were tuned on the reference."
        yield from map(self._verdict, self.rivals)

    def _verdict(self, ours: str) -> str:
        rival, start = self.rivals[ours], ours.removeprefix("ours, ").capitalize()
        own, other = self.errors[ours], self.errors[rival]
        rival = rival if rival == "One Euro" else f"the {rival}"
        if abs(own - other) <= _TIE * max(own, other):
            return f"{start}, streamfilter ties with {rival}."
        if own < other:
            return (
                f"{start}, streamfilter wins, with {1 - own / other:.0%} less error than {rival}."
            )
        verb = "have" if rival == f"the {RAW}" else "has"
        margin = f"which {verb} {1 - other / own:.0%} less error"
        return f"{start}, streamfilter loses to {rival}, {margin}."
