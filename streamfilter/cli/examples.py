"""The examples with which each command's --help ends."""

_EXAMPLES = {
    "denoise": [
        "log.csv -o clean.csv --plot clean.png",
        "log.csv --smooth --interval -o smooth.csv",
        "log.xlsx -c weight --digits auto -o clean.xlsx",
        "monday.csv tuesday.csv --key sensor -o both.parquet",
    ],
    "inspect": ["log.csv"],
    "replay": ["log.csv --speed 60 --live", "log.csv --speed 60 | streamfilter stream"],
    "stream": ["< log.csv", "--state sensor.state --interval < /dev/ttyUSB0"],
    "mqtt": [
        "--home-assistant --host broker.local --state home.state",
        "'+/sensor/+/state' --state esphome.state",
        "'zigbee2mqtt/+' --field temperature --field humidity",
    ],
    "demo": [""],
}


def epilog(*commands: str, most: int | None = None) -> str:
    """Return the examples of some commands."""
    lines = [
        f"streamfilter {name} {words}" for name in commands for words in _EXAMPLES[name][:most]
    ]
    return "\n".join(["Examples:", *(f"  {line}".rstrip() for line in lines)])
