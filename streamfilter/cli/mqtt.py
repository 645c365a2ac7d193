"""`streamfilter mqtt`: denoise the topics of a broker, and publish the estimates."""

import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from streamfilter.cli import options
from streamfilter.cli.messages import explaining_compilation, say, warn
from streamfilter.cli.stopping import stopping_gently
from streamfilter.recordings.writing import printable

if TYPE_CHECKING:
    from streamfilter.bank import FilterBank
    from streamfilter.mqtt import Broker, HomeAssistant, Ledger

PASSWORD_VARIABLE = "STREAMFILTER_MQTT_PASSWORD"

# The last is the Mosquitto add-on, on Home Assistant's internal network.
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1", "core-mosquitto")
_DISCOVERY_PREFIX = "homeassistant"


def _in_json(meaning: str) -> Any:
    return typer.Option(metavar="NAME", help=meaning, rich_help_panel="JSON payloads")


def _of_twins(meaning: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, metavar=metavar, help=meaning, rich_help_panel="Home Assistant")


def _of_broker(meaning: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, metavar=metavar, help=meaning, rich_help_panel="The broker")


@options.with_filter_flags
def mqtt(
    patterns: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PATTERN]...", help="The topics to read, such as 'home/+/heat'."),
    ] = None,
    field: Annotated[
        list[str] | None,
        _in_json("A field that holds a reading, such as ENERGY.Power.0. Repeatable."),
    ] = None,
    key: Annotated[
        list[str] | None, _in_json("A field that tells apart the devices on a topic. Repeatable.")
    ] = None,
    time: Annotated[str | None, _in_json("The field that holds the time.")] = None,
    sigma: Annotated[
        list[str] | None,
        _in_json("The field that holds the readings' standard deviation, or one's: lat=accuracy."),
    ] = None,
    prefix: Annotated[
        str, typer.Option(metavar="TEXT", help="Estimates go to PREFIX/TOPIC.")
    ] = "denoised",
    rate: Annotated[
        bool, typer.Option("--rate", help="Add the slope, as NAME_rate or on PREFIX/TOPIC_rate.")
    ] = False,
    interval: options.IntervalOption = None,
    delay: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N", help="Answer a reading after N more, up to 32, for less error and lag."
        ),
    ] = None,
    missing: options.MissingOption = None,
    state: options.StateOption = None,
    max_keys: options.MaxKeysOption = None,
    home_assistant: Annotated[
        bool, _of_twins("Give each announced measurement a denoised twin.", "--home-assistant")
    ] = False,
    include: Annotated[
        list[str] | None,
        _of_twins(
            "Only sensors of this name or id, where * is any text. Repeatable.", metavar="NAME"
        ),
    ] = None,
    exclude: Annotated[
        list[str] | None, _of_twins("No sensors of this name or id. Repeatable.", metavar="NAME")
    ] = None,
    dry_run: Annotated[
        bool, _of_twins("List which sensors would get a twin, and publish nothing.", "--dry-run")
    ] = False,
    discovery_prefix: Annotated[
        str, _of_twins("Where sensors are announced.", metavar="TEXT")
    ] = _DISCOVERY_PREFIX,
    host: Annotated[str, _of_broker("Its name or address.", metavar="NAME")] = "localhost",
    port: Annotated[int | None, _of_broker("1883 by default, 8883 with TLS.", metavar="N")] = None,
    tls: Annotated[bool, _of_broker("Encrypt, and verify its certificate.", "--tls")] = False,
    ca_file: Annotated[
        Path | None, _of_broker("Use TLS, and trust this authority.", metavar="FILE")
    ] = None,
    username: Annotated[
        str | None,
        _of_broker(f"Log in, with the password in ${PASSWORD_VARIABLE}.", metavar="NAME"),
    ] = None,
    client_id: Annotated[
        str | None,
        _of_broker("The session's name. By default, the one saved in the --state.", metavar="ID"),
    ] = None,
    *,
    filters: options.FilterFlags,
) -> None:
    """Denoise MQTT topics, or every measurement that is announced to Home Assistant."""
    from streamfilter.mqtt import Bridge, Broker, HomeAssistant, Ledger, Route
    from streamfilter.mqtt.home_assistant.settings import WHY_NO_DELAY

    delays = {name: _parse_delay(text) for name, text in options.as_pairs(delay).items()}
    if delays:
        filters = replace(filters, settings={**filters.settings, "delay": delays})
    route: Route | HomeAssistant
    if home_assistant:
        unwanted = {"a PATTERN": patterns, "--field": field, "--key": key, "--time": time}
        _refuse(unwanted, "does not go with --home-assistant, which finds the sensors by itself")
        _refuse({"--rate": rate}, "does not go with --home-assistant: use its Derivative helper")
        _refuse(
            {"--sigma": sigma, "--interval": interval},
            "does not go with --home-assistant, where a sensor's state is one number",
        )
        _refuse(
            {"--delay": any(delays.values())}, f"does not go with --home-assistant: {WHY_NO_DELAY}"
        )
        route = HomeAssistant(
            include or (),
            exclude or (),
            prefix=prefix,
            missing=missing or (),
            discovery_prefix=discovery_prefix,
        )
    else:
        moved = discovery_prefix != _DISCOVERY_PREFIX
        chosen = {"--include": include, "--exclude": exclude, "--discovery-prefix": moved}
        _refuse({**chosen, "--dry-run": dry_run}, "needs --home-assistant")
        if not patterns:
            raise ValueError("give a PATTERN of topics, such as 'home/+/heat', or --home-assistant")
        route = Route(
            patterns,
            field,
            time,
            prefix,
            missing or (),
            key=key or (),
            rate=rate,
            interval=interval,
            sigma=options.as_pairs(sigma),
        )

    password = os.environ.get(PASSWORD_VARIABLE) if username else None
    broker = Broker(host, port, tls, ca_file, username, password)
    if password and not broker.uses_tls and host not in _THIS_MACHINE:
        warn("the password will cross the network in the clear: give --tls")

    def open_bank() -> "FilterBank":
        return filters.open_bank(state, max_keys)

    if dry_run and isinstance(route, HomeAssistant):
        with _showing_log():
            _list_twins(route, Ledger(open_bank=open_bank), broker)
        return
    with (
        stopping_gently() as should_stop,
        explaining_compilation(),
        _showing_log(),
        Ledger(state, open_bank) as ledger,
    ):
        bridge = Bridge(route, ledger, broker, client_id)
        bridge.run(should_stop)
        tally = bridge.tally
        say(
            f"Messages: {tally['counted']:,} counted, {tally['repeated']:,} repeated, "
            f"{tally['skipped']:,} skipped."
        )


def _parse_delay(text: str) -> int:
    if not text.isdecimal():
        raise ValueError(f"--delay must be a whole number of readings, such as 4, not {text!r}")
    return int(text)


def _refuse(flags: Mapping[str, object], why: str) -> None:
    for name, is_given in flags.items():
        if is_given:
            raise ValueError(f"{name} {why}")


def _list_twins(settings: "HomeAssistant", ledger: "Ledger", broker: "Broker") -> None:
    from streamfilter.mqtt.home_assistant.survey import preview
    from streamfilter.mqtt.home_assistant.twins import Twin

    twins, others = [], []
    for verdict in preview(settings, ledger, broker):
        label = printable(f"{verdict.source.name} [{verdict.source.id}]")
        if isinstance(verdict, Twin):
            twins.append(f"twin     {label}{': as an angle' if verdict.is_angle else ''}")
        else:
            others.append(f"no twin  {label}: {printable(verdict.reason)}")
    for line in (*sorted(twins), *sorted(others)):
        print(line)
    say(
        f"{len(twins):,} of {len(twins) + len(others):,} sensors would get a twin. "
        "A sensor whose announcement is not retained is found only by a running bridge."
    )


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        (warn if record.levelno >= logging.WARNING else say)(record.getMessage())


@contextmanager
def _showing_log() -> Iterator[None]:
    logger, handler = logging.getLogger("streamfilter.mqtt"), _Messages()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
