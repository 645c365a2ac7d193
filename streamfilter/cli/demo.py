"""`streamfilter demo`: denoise the two bundled recordings, and draw them."""

from pathlib import Path

import streamfilter as sf
from streamfilter import plot
from streamfilter._inputs.extras import MissingExtraError
from streamfilter.cli.messages import explaining_compilation
from streamfilter.cli.summary import describe_filter
from streamfilter.recordings import example

PICTURE = "streamfilter-demo.png"

# The readings to draw, and what to see in them.
_SHOWN = {
    "grb_photons": (slice(800, 4800), "a slow signal under heavy noise"),
    "santafe_laser": (slice(9000, 9300), "fast swings that are signal, not noise"),
}


def demo() -> None:
    """Denoise two real recordings with no settings, and draw them in the current folder."""
    from streamfilter.recordings.denoising import Tally

    panels = []
    for name, (shown, lesson) in _SHOWN.items():
        recording, fitted = example(name), sf.Filter()
        with explaining_compilation():
            trace = fitted.trace(recording.value, recording.time)
        tally = Tally(fitted)
        tally.add(recording.value, trace)
        print(f"{recording.title}: {len(recording.value):,} readings")
        print(f"  {describe_filter(tally)}")
        print(f"  data: {recording.credit}")
        panel = plot.Panel(
            recording.value_label, recording.time_label, f"{recording.title}: {lesson}"
        )
        panels.append(panel.add(recording.time[shown], recording.value[shown], trace.value[shown]))
    try:
        plot.save(PICTURE, panels, "One filter, no settings, no look-ahead")
    except MissingExtraError as error:
        print(f"There is no picture, because {error}")
    else:
        print(f"The picture is {Path(PICTURE).resolve()}")
    print("Next, try your own data: streamfilter denoise FILE --plot result.png -o result.csv")
