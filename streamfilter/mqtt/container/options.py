"""Spell the add-on's options as flags of `streamfilter mqtt`."""

from collections.abc import Mapping
from typing import Any

_LISTS = ("include", "exclude", "missing")
_VALUES = ("prefix", "discovery_prefix", "host", "port", "username")


def bridge_flags(options: Mapping[str, Any]) -> list[str]:
    """Return the flags that choose the sensors and the broker. The password is never a flag.

    >>> bridge_flags({"missing": ["-127"], "host": "broker", "tls": True, "password": "secret"})
    ['--missing=-127', '--host=broker', '--tls']
    """
    settings = [(name, value) for name in _LISTS for value in options.get(name, ())]
    settings += [(name, options.get(name)) for name in _VALUES]
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings if value]
    return [*flags, "--tls"] if options.get("tls") else flags


def filter_flags(options: Mapping[str, Any]) -> list[str]:
    """Return the flags that set the filters of single sensors.

    >>> filter_flags({"sensors": [{"id": "tank", "outliers": "reject"}]})
    ['--outliers=tank=reject']
    """
    return [
        f"--{name}={sensor['id']}={value}"
        for sensor in options.get("sensors", ())
        for name, value in sensor.items()
        if name != "id"
    ]
