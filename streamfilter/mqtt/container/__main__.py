"""Start `streamfilter mqtt --home-assistant`, with all its files in the working folder.

Any arguments are passed on. In an add-on, the Supervisor writes the settings to `options.json`.
"""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from streamfilter._state.atomic_files import atomic_write
from streamfilter.mqtt.container.options import bridge_flags, filter_flags
from streamfilter.mqtt.container.supervisor import wait_for_broker
from streamfilter.mqtt.log import logger
from streamfilter.mqtt.state import Ledger

_OPTIONS = Path("options.json")
_STATE = Path("home.state")
_SAVED_FILTER_FLAGS = Path("filter-flags.json")
_BRIDGE = [sys.executable, "-m", "streamfilter", "mqtt", "--home-assistant", f"--state={_STATE}"]


def start(arguments: Sequence[str]) -> NoReturn:
    """Become the bridge, so that it gets the container's signals."""
    command = [*_BRIDGE, *arguments]
    if _OPTIONS.exists():
        command += _prepare_add_on()
        # An add-on has no shell, so its log is the only place to find the sensors' ids.
        # The bridge itself reports any fault, and starts even if the listing has failed.
        subprocess.run([*command, "--dry-run"], stderr=subprocess.DEVNULL, check=False)
    os.execv(sys.executable, command)


def _prepare_add_on() -> list[str]:
    options = json.loads(_OPTIONS.read_bytes())
    if not options.get("host"):
        options |= wait_for_broker()
    if options.get("password"):
        os.environ["STREAMFILTER_MQTT_PASSWORD"] = options["password"]
    _drop_filters_unless_made_with(filter_flags(options))
    return [*bridge_flags(options), *filter_flags(options)]


def _drop_filters_unless_made_with(flags: Sequence[str]) -> None:
    """A state refuses other options than its own, and an add-on's user cannot delete it."""
    description = json.dumps(sorted(flags)).encode()
    if _SAVED_FILTER_FLAGS.exists() and _SAVED_FILTER_FLAGS.read_bytes() == description:
        return
    if _STATE.exists():
        logger.warning("The sensors' options have changed, so every twin starts to learn again.")
        with Ledger(_STATE):
            pass  # This leaves the journal with no readings, but with the session and the sensors.
        _STATE.unlink()
    with atomic_write(_SAVED_FILTER_FLAGS) as file:
        file.write(description)


if __name__ == "__main__":
    try:
        start(sys.argv[1:])
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
