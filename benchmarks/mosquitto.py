"""A mosquitto broker of our own on loopback, for benchmarks and integration tests."""

import getpass
import os
import shutil
import socket
import subprocess
import threading
import time

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

HOST = "127.0.0.1"
PATIENCE_SECONDS = 120


def find_mosquitto():
    return shutil.which("mosquitto", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {PATIENCE_SECONDS} s for {what}")
        time.sleep(0.002)


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


class Mosquitto:
    """Persistent, with a long queue but the default limit of 20 unacknowledged messages."""

    def __init__(self, folder, *settings):
        self.port = free_port()
        self._log = folder / "mosquitto.log"
        self._config = folder / "mosquitto.conf"
        self._clients = []
        lines = [
            f"user {getpass.getuser()}",  # Or root would become a user who cannot enter `folder`.
            "persistence true",
            f"persistence_location {folder}/",
            "max_queued_messages 1000000",
            "set_tcp_nodelay true",
            f"listener {self.port} {HOST}",
            *(settings or ["allow_anonymous true"]),
        ]
        self._config.write_text("\n".join(lines) + "\n")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        for client in self._clients:
            client.disconnect()
            client.loop_stop()
        self.stop()

    def start(self):
        with self._log.open("ab") as log:
            self._process = subprocess.Popen([find_mosquitto(), "-c", self._config], stderr=log)
        wait_until(self._is_listening, "mosquitto to listen")

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def client(self, name, prepare=lambda client: None):
        """Return a client with a persistent session, which reconnects by itself."""
        client = Client(CallbackAPIVersion.VERSION2, name, clean_session=False)
        client.reconnect_delay_set(1, 1)
        prepare(client)
        client.connect(HOST, self.port)
        client.loop_start()
        self._clients.append(client)
        wait_until(client.is_connected, f"{name} to connect")
        return client

    def listen(self, pattern, prepare=lambda client: None):
        """Return a list that grows by the topic and payload of each matching message."""
        messages, subscribed = [], threading.Event()
        client = self.client("listener", prepare)
        client.on_message = lambda _, __, message: messages.append((message.topic, message.payload))
        client.on_subscribe = lambda *_: subscribed.set()
        client.subscribe(pattern, qos=1)
        wait_until(subscribed.is_set, "the subscription")
        return messages

    def _is_listening(self):
        if self._process.poll() is not None:
            raise RuntimeError(f"mosquitto ended: {self._log.read_text()}")
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0
