"""Time the MQTT bridge on a backlog at QoS 1, against a paho client that only republishes.

Run `python -m benchmarks.bridge`. It needs mosquitto, which it starts on loopback.
"""

import json
import tempfile
import time
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

import streamfilter as sf
from benchmarks.fleet import sensors
from benchmarks.mosquitto import HOST, PATIENCE_SECONDS, Mosquitto

TOPICS = 20
MESSAGES = 50_000
PATTERN = "plant/#"


def echo(broker, count, _folder):
    client = Client(CallbackAPIVersion.VERSION2, "echo", clean_session=False)
    client.max_inflight_messages = 0
    subscribed, sent = [], []
    client.on_message = lambda _, __, got: client.publish(f"echo/{got.topic}", got.payload, qos=1)
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.on_publish = lambda *_: sent.append(True)
    client.connect(HOST, broker.port)
    client.subscribe(PATTERN, qos=1)
    is_overdue = watch()
    while not (subscribed and len(sent) >= count) and not is_overdue():
        client.loop()
    client.disconnect()


def bridge(broker, count, folder):
    route = sf.mqtt.Route(PATTERN, field="value", time="time")
    with sf.mqtt.Ledger(folder and folder / "state") as ledger:
        running = sf.mqtt.Bridge(route, ledger, sf.mqtt.Broker(HOST, broker.port))
        is_overdue = watch()
        running.run(lambda: running.tally["counted"] >= count or is_overdue())


def watch():
    deadline = time.monotonic() + PATIENCE_SECONDS

    def is_overdue():
        if time.monotonic() > deadline:
            raise TimeoutError("the backlog did not all arrive")

    return is_overdue


def messages_a_second(consume, keeps_state=False):
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as broker:
        folder = Path(name) if keeps_state else None
        consume(broker, 0, folder)  # Open the session, so that the broker keeps the backlog.
        sensor = broker.client("sensor")
        for step, row in enumerate(sensors(MESSAGES // TOPICS, TOPICS).tolist()):
            for topic, value in enumerate(row):
                payload = json.dumps({"value": value, "time": step})
                sent = sensor.publish(f"plant/{topic}", payload, qos=1)
            sent.wait_for_publish(PATIENCE_SECONDS)
        start = time.perf_counter()
        consume(broker, MESSAGES, folder)
        return MESSAGES / (time.perf_counter() - start)


def main():
    sf.Filter().update(1.0)
    peer = messages_a_second(echo)
    print(f"paho, only republishing: {peer:,.0f} messages/s")
    for name, keeps_state in (("bridge", False), ("bridge with --state", True)):
        rate = messages_a_second(bridge, keeps_state)
        print(f"{name}: {rate:,.0f} messages/s, {rate / peer:.2f} of that")


if __name__ == "__main__":
    main()
