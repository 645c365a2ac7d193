"""`python clocked.py FILE ARGUMENTS` runs streamfilter, with the bridge's time read from FILE."""

import runpy
import sys
from pathlib import Path

from streamfilter.mqtt import clock

if __name__ == "__main__":
    dial = Path(sys.argv.pop(1))
    clock.now = lambda: float(dial.read_text())
    runpy.run_module("streamfilter", run_name="__main__")
