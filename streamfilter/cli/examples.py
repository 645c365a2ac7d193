"""The examples with which each command's --help ends."""

_EXAMPLES = {
    "denoise": [
        "log.csv -o clean.csv --plot clean.png",
        "log.csv --smooth --interval -o smooth.csv",
        "gps.csv -c height --sigma accuracy --reference survey -o clean.csv",
        "log.xlsx -c weight --digits auto -o clean.xlsx",
        "monday.csv tuesday.csv --key sensor -o both.parquet",
    ],
    "inspect": ["log.csv"],
    "replay": ["log.csv --speed 60 --live", "log.csv --speed 60 | streamfilter stream"],
    "stream": [
        "< log.csv",
        "--serial /dev/ttyACM0 --baud 115200 --live",
        "--state sensor.state --delay 4 --digits 2 < log.csv",
    ],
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
