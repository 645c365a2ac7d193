"""Read whole lines from a board on a serial port, whose cable may be pulled out."""

import re
from collections.abc import Callable
from contextlib import suppress
from time import sleep
from typing import Any

from streamfilter._inputs.extras import require
from streamfilter._text.decoding import LONGEST_LINE

# A board that is silent for this long after the port opens is between two lines.
_QUIET_SECONDS = 0.1
_TO_FIRST_LINE_END = re.compile(rb"[^\r\n]*[\r\n]+")


class SerialPort:
    """A `TimedRead` that never ends. Half a line would be a wrong number, so none is passed on."""

    def __init__(self, name: str, baud: int, warn: Callable[[str], None]) -> None:
        self._serial = require("serial", "serial")
        self._name, self._baud, self._warn = name, baud, warn
        self._port: Any = None
        try:
            self._open()
        except (OSError, ValueError) as error:
            cause = getattr(error.__context__, "strerror", None) or error
            raise ValueError(f"--serial {name} cannot be opened: {cause}{self._others()}") from None

    def __call__(self, wait: float) -> bytes | None:
        if self._port is None:
            self._reconnect(wait)
            return None
        try:
            self._unfinished += self._port.read(self._port.in_waiting or int(wait > 0.0))
        except OSError:
            self.close()
            self._warn(f"{self._name} is gone: waiting for it to come back")
            return None
        return self._whole_lines() or None

    def close(self) -> None:
        """Let go of the port, so that the board gets the same name when it comes back."""
        port, self._port = self._port, None
        if port is not None:
            with suppress(OSError):
                port.close()

    def _open(self) -> None:
        self._port = self._serial.Serial(self._name, self._baud, timeout=_QUIET_SECONDS)
        self._unfinished: bytes = self._port.read(1)
        self._is_midway = bool(self._unfinished)

    def _reconnect(self, wait: float) -> None:
        try:
            self._open()
        except OSError:
            self.close()
            sleep(wait)
        else:
            self._warn(f"{self._name} is back")

    def _whole_lines(self) -> bytes:
        data = self._unfinished
        if self._is_midway and (fragment := _TO_FIRST_LINE_END.match(data)):
            data, self._is_midway = data[fragment.end() :], False
        end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        if len(data) - end > LONGEST_LINE:  # The reader will say that it is too long.
            end = len(data)
        self._unfinished = data[end:]
        return data[:end]

    def _others(self) -> str:
        ports = [port.device for port in require("serial.tools.list_ports", "serial").comports()]
        return f" (this machine has {', '.join(sorted(ports))})" if ports else ""
