"""`streamfilter mqtt`: denoise the topics of a broker, and publish the estimates."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from streamfilter.cli import options
from streamfilter.cli.messages import explaining_compilation, say, warn
from streamfilter.cli.stopping import stopping_gently

PASSWORD_VARIABLE = "STREAMFILTER_MQTT_PASSWORD"

_BROKER = "The broker"
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


@options.with_filter_flags
def mqtt(
    patterns: Annotated[
        list[str], typer.Argument(metavar="PATTERN", help="Topics, such as 'home/+/heat'.")
    ],
    field: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A JSON field that holds a reading, such as ENERGY.Power.0. Repeatable.",
        ),
    ] = None,
    key: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A JSON field that tells apart a topic's devices. Repeatable."
        ),
    ] = None,
    time: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The JSON field that holds the time."),
    ] = None,
    prefix: Annotated[
        str, typer.Option(metavar="TEXT", help="Estimates go to PREFIX/TOPIC.")
    ] = "denoised",
    missing: options.MissingOption = None,
    state: options.StateOption = None,
    max_keys: options.MaxKeysOption = None,
    host: Annotated[
        str, typer.Option(metavar="NAME", help="Its name or address.", rich_help_panel=_BROKER)
    ] = "localhost",
    port: Annotated[
        int | None,
        typer.Option(metavar="N", help="1883 by default, 8883 with TLS.", rich_help_panel=_BROKER),
    ] = None,
    tls: Annotated[
        bool,
        typer.Option("--tls", help="Encrypt, and verify its certificate.", rich_help_panel=_BROKER),
    ] = False,
    ca_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Use TLS, and trust this authority.", rich_help_panel=_BROKER
        ),
    ] = None,
    username: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"Log in, with the password in ${PASSWORD_VARIABLE}.",
            rich_help_panel=_BROKER,
        ),
    ] = None,
    client_id: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="The session's name. By default, the one saved in the --state.",
            rich_help_panel=_BROKER,
        ),
    ] = None,
    *,
    filters: options.FilterFlags,
) -> None:
    """Keep a filter for each MQTT topic, and publish each estimate on denoised/TOPIC."""
    from streamfilter.mqtt import Bridge, Broker, Ledger, Route

    route = Route(patterns, field, time, prefix, missing or (), key=key or ())
    password = os.environ.get(PASSWORD_VARIABLE) if username else None
    broker = Broker(host, port, tls, ca_file, username, password)
    if password and not broker.uses_tls and host not in _LOOPBACK:
        warn("the password will cross the network in the clear: give --tls")
    with (
        stopping_gently() as should_stop,
        explaining_compilation(),
        _showing_log(),
        Ledger(state, lambda: filters.open_bank(state, max_keys)) as ledger,
    ):
        bridge = Bridge(route, ledger, broker, client_id)
        bridge.run(should_stop)
        tally = bridge.tally
        say(
            f"Messages: {tally['counted']:,} counted, {tally['repeated']:,} repeated, "
            f"{tally['skipped']:,} skipped."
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
