import pytest

import streamfilter as sf
from benchmarks.mosquitto import HOST
from tests.integration.mqtt.bridges import BridgeProcess
from tests.integration.mqtt.homes import Home


@pytest.fixture
def broker(make_broker, tmp_path, request):
    """A mosquitto, with the settings of the test's `mosquitto` mark."""
    mark = request.node.get_closest_marker("mosquitto")
    with make_broker(tmp_path, "allow_anonymous true", *(mark.args if mark else ())) as running:
        yield running


@pytest.fixture
def launch(tmp_path):
    bridges = []
    sf.Filter().update(1.0)  # Compile once, and not in each process.

    def launch(broker, *arguments, host=HOST, password="", state="state"):
        arguments = [*arguments, "--host", host, *(["--state", tmp_path / state] if state else [])]
        log = tmp_path / f"bridge{len(bridges)}.log"
        bridges.append(BridgeProcess(log, broker.port, arguments, password))
        return bridges[-1]

    yield launch
    for bridge in bridges:
        bridge.kill()


@pytest.fixture
def home(broker):
    return Home(broker)


@pytest.fixture
def start(broker, launch):
    return lambda *flags, **options: launch(broker, "--home-assistant", *flags, **options).ready()
