import socket
import sys

import pytest


@pytest.fixture
def closed_port():
    with socket.socket() as held:  # Bound but not listening, so nothing else can answer there.
        held.bind(("127.0.0.1", 0))
        yield str(held.getsockname()[1])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["a"], "cannot connect to 127.0.0.1"),
        (["--home-assistant"], "cannot connect to 127.0.0.1"),
        (["--home-assistant", "--dry-run"], "cannot read from 127.0.0.1"),
        ([], "give a PATTERN"),
        (["a", "--home-assistant"], "a PATTERN does not go with --home-assistant"),
        (["--home-assistant", "--field", "x"], "--field does not go with"),
        (["--home-assistant", "--discovery-prefix", "+"], "discovery prefix must be"),
        (["--home-assistant", "--rate"], "--rate does not go with"),
        (["a", "--field", "x", "--field", "x_rate", "--rate"], "would take the place of"),
        (["--home-assistant", "--delay", "2"], "dates a state by its arrival"),
        (["--home-assistant", "--sigma", "s"], "--sigma does not go with"),
        (["--home-assistant", "--interval"], "--interval does not go with"),
        (["a", "--delay", "33"], "0 to 32"),
        (["a", "--delay", "soon"], "--delay must be a whole number"),
        (
            ["a", "--delay", "2", "--method", "paper", "--noise", "gamma:9"],
            "--delay does not apply",
        ),
        (["a", "--sigma", "s"], "sigma names a field of JSON"),
        (["a", "--field", "x", "--sigma", "y=s"], "sigma is for 'y'"),
        (["a", "--field=x", "--sigma=s", "--method=paper", "--noise=gamma:9"], "takes no sigma"),
        (["a", "--field", "x", "--field", "x_lower", "--interval"], "would take the place of"),
        (["a", "--dry-run"], "--dry-run needs --home-assistant"),
        (["a", "--exclude", "x"], "--exclude needs --home-assistant"),
        (["$share/group/a"], "shared subscription"),
        (["a/#/b"], "not a topic pattern"),
        (["a", "--port", "70000"], "port must be"),
        (["a", "--host", "mqtt://127.0.0.1"], "bare name or address"),
        (["a", "--ca-file", "absent.pem"], "absent.pem gives no certificate"),
        (["a", "--state", "no/such/folder"], "No such file"),
    ],
)
def test_a_bad_setting_ends_with_one_line(command, closed_port, arguments, words):
    assert words in command("mqtt", "--host", "127.0.0.1", "--port", closed_port, *arguments).error


@pytest.mark.parametrize(("host", "warns"), [("broker.example", True), ("core-mosquitto", False)])
def test_only_a_password_that_leaves_the_machine_needs_tls(command, monkeypatch, host, warns):
    monkeypatch.setattr("streamfilter.mqtt.Bridge.run", lambda *_: None)
    monkeypatch.setenv("STREAMFILTER_MQTT_PASSWORD", "secret")
    result = command("mqtt", "a", "--host", host, "--username", "me")
    assert (result.code, "in the clear" in result.err) == (0, warns)


def test_without_paho_the_error_names_the_extra(command, closed_port, monkeypatch):
    monkeypatch.delitem(sys.modules, "streamfilter.mqtt", raising=False)
    monkeypatch.setitem(sys.modules, "paho.mqtt.client", None)
    assert ".[mqtt]" in command("mqtt", "a", "--host", "127.0.0.1", "--port", closed_port).error
