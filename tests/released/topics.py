"""Send fixed messages through `streamfilter mqtt`, and describe its answers as data."""

import json
import subprocess
import sys
import threading

from benchmarks.mosquitto import HOST, wait_until

# A topic's first reading is passed through, so its answer does not depend on the filter.
# The last message of each case is answered, which shows that all before it have been read.
CASES = {
    "bare": (
        ["home/#", "--missing", "-999"],
        [
            ("home/attic", "21.7"),
            ("home/attic", "unavailable"),
            ("home/attic", "-999"),
            ("home/new", "unknown"),
            ("home/switch", "ON"),
            ("home/denoised/attic", "3"),
            ("garden/pond", "4"),
            ("home/cellar/damp", '"80"'),
        ],
    ),
    "json": (
        ["zigbee/+", "--field", "temperature", "--time", "last_seen"],
        [
            ("zigbee/a", '{"temperature": 21.7, "battery": 90, "last_seen": "2024-05-01T10:00Z"}'),
            ("zigbee/a", '{"temperature": null, "last_seen": "2024-05-01T10:01Z"}'),
            ("zigbee/plug", '{"power": 3}'),
            ("zigbee/b", '{"last_seen": 1714557600, "temperature": "19"}'),
        ],
    ),
    "nested": (
        ["plant/+", "lab/+", "--field", "probe.heat", "--prefix", "clean/v1"],
        [("plant/1", '{"probe": {"heat": 31.5, "id": 7}, "site": "x"}'), ("lab/2", "5")],
    ),
}


def describe_answers(broker, case):
    """Return the topic, payload and QoS of each answer to a case's messages."""
    arguments, messages = CASES[case]
    endings = tuple(f"/{topic}" for topic, _ in messages)
    answers = []

    def keep(_client, _data, message):
        if message.topic.endswith(endings):
            answers.append([message.topic, json.loads(message.payload), message.qos])

    client, subscribed = broker.client("sensor"), threading.Event()
    client.on_message, client.on_subscribe = keep, lambda *_: subscribed.set()
    client.subscribe("#", qos=1)
    wait_until(subscribed.is_set, "the subscription")
    command = [sys.executable, "-m", "streamfilter", "mqtt", *arguments]
    command += ["--host", HOST, "--port", str(broker.port)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as bridge:
        try:
            assert any("Reading" in line for line in bridge.stderr), "the bridge did not start"
            for topic, payload in messages:
                client.publish(topic, payload, qos=1)
            wait_until(lambda: answers and answers[-1][0].endswith(endings[-1]), "the last answer")
        finally:
            bridge.kill()
    return answers
