"""Announcements in the forms that real programs send, written from their sources."""


def zigbee2mqtt(field="temperature", unit="°C", **changes):
    return f"homeassistant/sensor/0x00158d0001/{field}/config", {
        "availability": [
            {"topic": "zigbee2mqtt/bridge/state", "value_template": "{{ value_json.state }}"},
            {
                "topic": "zigbee2mqtt/Kitchen/availability",
                "value_template": "{{ value_json.state }}",
            },
        ],
        "availability_mode": "all",
        "default_entity_id": f"sensor.kitchen_{field}",
        "device": {"identifiers": ["zigbee2mqtt_0x00158d0001"], "name": "Kitchen"},
        "device_class": field,
        "enabled_by_default": True,
        "origin": {"name": "Zigbee2MQTT", "sw": "2.6.0"},
        "state_class": "measurement",
        "state_topic": "zigbee2mqtt/Kitchen",
        "unique_id": f"0x00158d0001_{field}_zigbee2mqtt",
        "unit_of_measurement": unit,
        "value_template": f'{{{{ value_json["{field}"] }}}}',
        **changes,
    }


def esphome(**changes):
    return "homeassistant/sensor/tank/depth/config", {
        "dev_cla": "distance",
        "unit_of_meas": "m",
        "stat_cla": "measurement",
        "name": "Depth",
        "stat_t": "tank/sensor/depth/state",
        "avty_t": "tank/status",
        "uniq_id": "ESPsensordepth",
        "dev": {"ids": "a4cf12000001", "name": "Tank", "cns": [["mac", "a4cf12000001"]]},
        **changes,
    }


def rtl_433(field="wind_avg_m_s", suffix="WS", **changes):
    return f"homeassistant/sensor/Acurite-5n1-7/Acurite-5n1-7-{suffix}/config", {
        "name": "Wind Average",
        "unit_of_measurement": "km/h",
        "value_template": "{{ (float(value|float) * 3.6) | round(2) }}",
        "state_class": "measurement",
        "state_topic": f"rtl_433/roof/devices/Acurite-5n1/7/{field}",
        "unique_id": f"Acurite-5n1-7-{suffix}",
        "device": {"identifiers": ["Acurite-5n1-7"], "name": "Acurite-5n1-7"},
        "force_update": "true",
        "expire_after": 900,
        **changes,
    }


def wind_direction(**changes):
    degrees = {"unit_of_measurement": "°", "value_template": "{{ value|float }}"}
    return rtl_433("wind_dir_deg", "WD", name="Wind Direction", **degrees | changes)


def component(field, **changes):
    return {
        "p": "sensor",
        "name": field.capitalize(),
        "stat_cla": "measurement",
        "val_tpl": f"{{{{ value_json.{field} }}}}",
        "uniq_id": f"boiler_{field}",
        **changes,
    }


def whole_device(**components):
    return "homeassistant/device/boiler/config", {
        "dev": {"ids": "boiler1", "name": "Boiler"},
        "o": {"name": "boiler2mqtt"},
        "stat_t": "boiler/state",
        "avty": [{"t": "boiler/lwt", "pl_avail": "up", "pl_not_avail": "down"}],
        "cmps": {
            "flow": component("flow"),
            "heat": component("heat", **{"~": "boiler/probe", "stat_t": "~/state"}),
            "pump": {"p": "switch", "cmd_t": "boiler/pump", "uniq_id": "boiler_pump"},
            **components,
        },
        "cdevs": [{"ids": "boiler1_loop", "name": "Loop", "cmps": {"back": component("back")}}],
    }
