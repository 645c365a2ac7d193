"""The image's start script, against mosquitto and a stand-in for the Supervisor."""

import json
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import streamfilter as sf
from benchmarks.mosquitto import HOST, wait_until
from tests.mqtt.container.image import CONFIG, instructions
from tests.mqtt.home_assistant.samples import esphome, rtl_433, zigbee2mqtt

pytestmark = pytest.mark.integration

TOKEN, PASSWORD = "the-token", "pass word$'"
TANK = esphome()[1]["stat_t"]


class Supervisor(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if (self.path, self.headers["Authorization"]) != ("/services/mqtt", f"Bearer {TOKEN}"):
            status, body = 403, {"result": "error"}
        elif self.server.service is None:
            status, body = 400, {"result": "error", "message": "Service not enabled"}
        else:
            status, body = 200, {"result": "ok", "data": self.server.service}
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def broker(make_broker, tmp_path):
    """A mosquitto that lets only the user "addons" announce a twin."""
    passwords, rights = tmp_path / "passwords", tmp_path / "rights"
    subprocess.run(["mosquitto_passwd", "-b", "-c", passwords, "addons", PASSWORD], check=True)
    devices = ["homeassistant/sensor/+/+/config", "tank/#", "rtl_433/#"]
    lines = ["topic read #", *(f"topic write {topic}" for topic in devices)]
    rights.write_text("\n".join([*lines, "user addons", "topic #", ""]))
    settings = "allow_anonymous true", f"password_file {passwords}", f"acl_file {rights}"
    with make_broker(tmp_path, *settings) as running:
        yield running


@pytest.fixture
def login(broker):
    return {"host": HOST, "port": broker.port, "username": "addons", "password": PASSWORD}


@pytest.fixture
def supervisor(login):
    with HTTPServer((HOST, 0), Supervisor) as server:
        server.requests = []
        server.service = login | {"ssl": False, "protocol": "3.1.1", "addon": "core_mosquitto"}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def volume(tmp_path, monkeypatch):
    assert instructions("VOLUME") == instructions("WORKDIR") == ["/data"]
    (tmp_path / "data").mkdir()
    monkeypatch.chdir(tmp_path / "data")
    return tmp_path / "data"


@pytest.fixture
def run_image(run_python, supervisor, volume):
    """Run the Dockerfile's entry point: as an add-on if there are options, or else as Docker."""

    def run_image(*arguments, options=None, **variables):
        if options is not None:
            (volume / "options.json").write_text(json.dumps(CONFIG["options"] | options))
        _python, *entry_point = json.loads(*instructions("ENTRYPOINT"))
        stand_in = f"http://{HOST}:{supervisor.server_port}"
        variables = {"SUPERVISOR_API": stand_in, "SUPERVISOR_TOKEN": TOKEN} | variables
        return run_python(*entry_point, *arguments, **variables)

    return run_image


def test_the_add_on_finds_the_broker_and_keeps_all_in_its_volume(home, run_image, volume):
    name, path = instructions("ENV")[0].split("=")
    variables = {name: path.replace("/data", str(volume))}
    options = {"exclude": ["kitchen *"], "missing": ["-127"]}
    home.announce(esphome(), zigbee2mqtt())
    first = run_image(options=options, **variables).says("Denoising 1 sensor")
    home.wait_for_twins("Depth")
    home.send(TANK, 1.5, -127)
    assert home.states("Depth", 2) == ["1.5", "None"]
    assert "twin     Tank Depth [ESPsensordepth]" in first.stop().said
    assert "Compiling" in first.said
    assert all(any((volume / folder).rglob("*.nbc")) for folder in CONFIG["backup_exclude"])

    home.send(TANK, 1.7)
    second = run_image(options=options, **variables)
    assert home.states("Depth", 3)[2] == repr(sf.Filter().run([1.5, None, 1.7]).tolist()[2])
    for unwanted in ("Compiling", "warning", "learn again", PASSWORD, TOKEN):
        assert unwanted not in second.stop().said


def test_the_log_lists_the_sensors_even_if_one_has_a_bad_id(home, run_image):
    home.announce(esphome(uniq_id="x\ud800\0", name="\udfff"), zigbee2mqtt())
    said = run_image(options={}).says("Denoising").said
    listed = [line.split()[1] for line in said.splitlines() if line.startswith("twin ")]
    assert listed == ["Kitchen", "Tank"]


def test_the_add_on_waits_until_there_is_a_broker(home, run_image, supervisor):
    service, supervisor.service = supervisor.service, None
    home.announce(esphome())
    run_image(options={}).says("start the Mosquitto add-on")
    supervisor.service = service
    home.wait_for_twins("Depth")
    assert len(supervisor.requests) > 1


def test_a_broker_in_the_options_needs_no_supervisor(home, run_image, supervisor, login):
    home.announce(esphome())
    run_image(options=login)
    home.wait_for_twins("Depth")
    assert supervisor.requests == []


def test_under_docker_the_arguments_are_the_bridge_s(home, run_image, broker, volume):
    home.announce(esphome())
    flags = "--host", HOST, "--port", str(broker.port), "--username", "addons"
    bridge = run_image(*flags, SUPERVISOR_TOKEN="", STREAMFILTER_MQTT_PASSWORD=PASSWORD)
    home.wait_for_twins("Depth")
    home.send(TANK, 1.5)
    home.states("Depth", 1)
    bridge.stop()
    assert list(sf.load(volume / "home.state")) == ["ESPsensordepth"]


def test_a_sensor_s_options_can_be_changed_even_after_a_kill(home, run_image, volume):
    wind = rtl_433()[1]
    for count, settings in enumerate([{"outliers": "reject"}, {"timescale": 20.0}], 1):
        bridge = run_image(options={"sensors": [{"id": wind["unique_id"], **settings}]}).ready()
        if count == 1:
            home.announce(rtl_433(), retain=False)  # From here on, only the journal has it.
        home.wait_for_twins("Wind Average")
        home.send(wind["state_topic"], 10 * count)
        wait_until(lambda n=count: home.states("Wind Average", 1)[-1] == f"{36 * n}.0", "a state")
        (bridge.kill if count == 1 else bridge.stop)()
    options = sf.load(volume / "home.state")[wind["unique_id"]].options
    assert (options["outliers"], options["timescale"]) == ("auto", 20)
    assert "every twin starts to learn again" in bridge.said


@pytest.mark.parametrize(
    ("changes", "token", "words"),
    [
        ({}, "another", "cannot ask the Supervisor for its broker: HTTP Error 403"),
        ({}, "", "set the option host"),
        ({"host": None}, TOKEN, "names no broker"),
        ({"password": "wrong"}, TOKEN, "refused the login"),
        ({"ssl": True}, TOKEN, f"cannot connect to {HOST}"),
    ],
)
def test_a_failure_to_start_is_one_line(run_image, supervisor, changes, token, words):
    supervisor.service |= changes
    bridge = run_image(options={}, SUPERVISOR_TOKEN=token)
    assert bridge.process.wait(120) == 1
    (line,) = bridge.said.splitlines()
    assert line.startswith("error: ")
    assert words in line
