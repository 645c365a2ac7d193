"""The list of commands."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import streamfilter as sf
from streamfilter.cli.demo import demo
from streamfilter.cli.denoise import denoise
from streamfilter.cli.examples import epilog
from streamfilter.cli.inspect import inspect
from streamfilter.cli.mqtt import mqtt
from streamfilter.cli.replay import replay
from streamfilter.cli.stream import stream


def _with_bare_switches(parameters: list[Any]) -> list[Any]:
    """Typer would list a switch as `--rate <bool>`, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_switches(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_switches(super().get_params(ctx))


app = typer.Typer(
    cls=_Group, add_completion=False, context_settings={"help_option_names": ["-h", "--help"]}
)
for command in (denoise, inspect, replay, stream, mqtt, demo):
    app.command(cls=_Command, epilog=epilog(command.__name__))(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"streamfilter {sf.__version__}")
        raise typer.Exit


@app.callback(epilog=epilog("demo", "denoise", "stream", most=1))
def _streamfilter(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Denoise a signal one reading at a time, with no model to write and nothing to tune."""
