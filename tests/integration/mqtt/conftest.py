import pytest

import streamfilter as sf
from benchmarks.mosquitto import HOST
from tests.integration.mqtt.bridges import BridgeProcess, Clock
from tests.integration.mqtt.homes import Home


@pytest.fixture
def broker(make_broker, tmp_path, request):
    """A mosquitto, with the settings of the test's `mosquitto` mark."""
    mark = request.node.get_closest_marker("mosquitto")
    with make_broker(tmp_path, "allow_anonymous true", *(mark.args if mark else ())) as running:
        yield running


@pytest.fixture
def run_python(tmp_path):
    bridges = []
    sf.Filter().update(1.0)  # Compile once, and not in each process.

    def run_python(*arguments, **variables):
        bridges.append(BridgeProcess(tmp_path / f"bridge{len(bridges)}.log", arguments, variables))
        return bridges[-1]

    yield run_python
    for bridge in bridges:
        bridge.kill()


@pytest.fixture
def launch(run_python, tmp_path):
    def launch(broker, *arguments, host=HOST, password="", state="state", clock=None):
        program = clock.program if clock else ["-m", "streamfilter"]
        arguments = [*arguments, "--host", host, *(["--state", tmp_path / state] if state else [])]
        command = [*program, "mqtt", "--port", str(broker.port), *arguments]
        return run_python(*command, STREAMFILTER_MQTT_PASSWORD=password)

    return launch


@pytest.fixture
def home(broker):
    return Home(broker)


@pytest.fixture
def clock(tmp_path):
    return Clock(tmp_path / "clock")


@pytest.fixture
def start(broker, launch, clock):
    """Start a bridge for Home Assistant. It has the test's clock, so its states are repeatable."""

    def start(*flags, **options):
        return launch(broker, "--home-assistant", *flags, **{"clock": clock} | options).ready()

    return start
