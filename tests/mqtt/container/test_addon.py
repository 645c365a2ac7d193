"""The add-on's files agree with each other, with the command line and with the manual."""

import re
import shlex
import subprocess
import tomllib

import pytest
import typer
import yaml

import streamfilter as sf
from streamfilter.cli.app import app
from streamfilter.mqtt.container.options import bridge_flags, filter_flags
from tests.mqtt.container.image import CONFIG, ROOT, instructions

EVERY_OPTION = {
    "include": ["kitchen *", "--tank"],
    "exclude": ["$(freezer)"],
    "missing": ["-127"],
    "sensors": [{"id": "a=b", "outliers": "keep", "timescale": 20.0}],
    "prefix": "clean",
    "discovery_prefix": "found",
    "host": "broker",
    "port": 8884,
    "tls": True,
    "username": "me",
    "password": "secret",
}


def test_the_configuration_has_what_the_supervisor_requires():
    assert CONFIG["version"] == sf.__version__
    assert re.fullmatch("[a-z]+", CONFIG["slug"])
    assert CONFIG["name"]
    assert CONFIG["description"]
    assert set(CONFIG["arch"]) == {"aarch64", "amd64"}
    assert CONFIG["services"] == ["mqtt:want"]  # Without it, the Supervisor names no broker.


def test_each_option_has_a_known_type_and_a_default_unless_it_is_optional():
    is_known = re.compile(r"(bool|port|password|(str|float)(\(\d*,\d*\))?|list\(.+\))\??").fullmatch
    for name, kind in CONFIG["schema"].items():
        if isinstance(kind, list):
            assert CONFIG["options"][name] == []
            (item,) = kind
            assert all(map(is_known, item.values() if isinstance(item, dict) else [item]))
        else:
            assert is_known(kind)
            assert kind.endswith("?")
    assert CONFIG["options"].keys() <= CONFIG["schema"].keys()


def test_each_option_has_a_label():
    labels = yaml.safe_load((ROOT / "addon/translations/en.yaml").read_text())["configuration"]
    assert labels.keys() == CONFIG["schema"].keys()
    assert labels["sensors"]["fields"].keys() == CONFIG["schema"]["sensors"][0].keys()


def test_each_option_but_the_password_reaches_the_command_line_as_it_was_typed():
    assert EVERY_OPTION.keys() == CONFIG["schema"].keys()
    assert EVERY_OPTION["sensors"][0].keys() == CONFIG["schema"]["sensors"][0].keys()
    flags = [*bridge_flags(EVERY_OPTION), *filter_flags(EVERY_OPTION)]
    parsed = typer.main.get_command(app).commands["mqtt"].make_context("mqtt", flags).params
    for name in EVERY_OPTION.keys() - {"sensors", "password"}:
        value = parsed[name]
        assert (list(value) if isinstance(value, tuple) else value) == EVERY_OPTION[name]
    assert [*parsed["outliers"], *parsed["timescale"]] == [("a=b", "keep"), ("a=b", 20.0)]
    assert "secret" not in " ".join(flags)


@pytest.mark.skipif("sys.platform == 'win32'", reason="the manual's command is for a Unix shell")
def test_the_manual_s_command_makes_a_folder_with_all_that_the_build_needs(tmp_path):
    manual = (ROOT / "docs/home-assistant.md").read_text("utf-8")
    for command in re.findall(r"^\$ (.*/addons/.*)", manual, re.M):
        moved = command.replace("/addons", shlex.quote(str(tmp_path)))
        subprocess.run(moved, shell=True, cwd=ROOT, check=True)
    folder = tmp_path / CONFIG["slug"]
    # The Supervisor takes every file of this name for an add-on.
    assert list(folder.rglob("config.*")) == [folder / "config.yaml"]
    copied = {name for line in instructions("COPY") for name in line.split()[:-1]}
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    assert copied == {
        "pyproject.toml",
        project["name"],
        project["readme"],
        *project["license-files"],
    }
    assert all((folder / name).exists() for name in ["Dockerfile", "translations/en.yaml", *copied])
    assert {f"!{name}" for name in copied} <= set((ROOT / ".dockerignore").read_text().split())
