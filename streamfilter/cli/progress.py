"""Show how far a command has read, if someone is watching."""

import sys
from collections.abc import Generator

from streamfilter.cli.inputs import Inputs
from streamfilter.recordings import Chunk


def chunks_with_progress(inputs: Inputs, wanted: bool) -> Generator[Chunk, None, None]:
    """Yield the chunks, under a bar on standard error if that is a terminal."""
    if not (wanted and sys.stderr.isatty()):
        yield from inputs.chunks()
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Denoising", total=None if inputs.progress is None else 1.0)
        rows = 0
        for chunk in inputs.chunks():
            yield chunk
            rows += len(chunk.lines)
            bar.update(task, completed=inputs.progress, description=f"{rows:,} rows")
