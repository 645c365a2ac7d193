"""Odd announcements and payloads, as a broken device might send them."""

import json

from tests.mqtt.home_assistant.samples import component, esphome, whole_device, zigbee2mqtt

TEXTS = ["", " ", "~", "x\ud800", "\udfff\ud800", "a\0b", "\x1b[2J", "é😀\uffff", "x" * 2000]
NUMBERS = [0, -1, 2.5, 1e-320, 1e150, -1e150, 1.7e308, 10**400, float("nan"), float("inf")]
VALUES = [*TEXTS, *NUMBERS, None, True, "900", "1e999", [], [[]], [5], {}, {"t": []}, {"\ud800": 1}]
TEMPLATES = [
    "{{ value | round(-308) }}",
    "{{ value | round(-99999999999999999999) }}",
    "{{ value | round(99999999999999999999) }}",
    "{{ (value * 1e308) | int }}",
    "{{ value / 1e-320 }}",
    "{{ value_json[99999999999999999999] }}",
    "{{ value_json['\ud800'] }}",
    "{{ value_json }}",
]
_RAW = [b"\0", b"\xff\xfe", b"\xed\xa0\x80", b"9" * 5000, b"[" * 5000, b"1" * 70_000, b"{", b"1e"]
TOPICS = [f"odd/{n}" for n in range(4)]


def spoiled(rng, value, chance=0.08):
    """Return a copy of a JSON value, in which some parts are replaced by odd ones."""
    if rng.random() < chance:
        return rng.choice(VALUES)
    if isinstance(value, dict):
        return {name: spoiled(rng, inner, chance) for name, inner in value.items()}
    return [spoiled(rng, item, chance) for item in value] if isinstance(value, list) else value


def odd_announcement(rng):
    """Return the topic and the payload of an announcement whose sensors read one of `TOPICS`."""
    name, topic = f"odd{rng.randrange(12)}", rng.choice([*TOPICS, "odd/+"])
    own = {"uniq_id": rng.choice([name, name + rng.choice(TEXTS)]), "stat_t": topic}
    own |= rng.choice([{}, {"exp_aft": rng.choice(VALUES)}, {"unit_of_meas": "°"}])
    kind, (_, config) = rng.choice(
        [
            ("sensor", esphome(**own)),
            ("sensor", esphome(**own, val_tpl=rng.choice(TEMPLATES))),
            ("sensor", zigbee2mqtt(**own)),
            ("device", (None, whole_device()[1] | {"cmps": {name: component("x", **own)}})),
        ]
    )
    config.pop("cdevs", None)
    payload = json.dumps(spoiled(rng, config, 0.04)).encode()
    return f"homeassistant/{kind}/{name}/config", rng.choice([*[payload] * 9, rng.choice(_RAW)])


def odd_reading(rng):
    """Return one of `TOPICS`, and a payload."""
    value = rng.choice([rng.choice(VALUES), rng.choice(NUMBERS), rng.gauss(20, 1)])
    record = spoiled(rng, {"x": value, "temperature": value, "id": "a", "t": rng.random()}, 0.2)
    bare = str(value).encode(errors="surrogatepass")
    payloads = [bare, bare, json.dumps(value).encode(), json.dumps(record).encode()]
    return rng.choice(TOPICS), rng.choice([*payloads, rng.choice(_RAW)])
