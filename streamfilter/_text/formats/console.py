"""Take off what a logger puts before each message: the date, the level and the source."""

import re

_CLOCK = r"\d\d?:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d:?\d\d)?"
_LEVEL = r"(?i:trace|verbose|debug|dbg|info?|notice|warn(?:ing)?|wrn|err(?:or)?|fatal|critical)"
# A date with no year is dropped, and the clock then runs on across midnight.
_TIME = re.compile(
    rf"\[?(?:[A-Z][a-z]{{2}} +\d\d? |\d\d-\d\d )?((?:\d{{4}}[-/]\d\d[-/]\d\d[T ])?{_CLOCK})"
    r"(?:,\d{3}\]|\])?(?: ?-?>)?|\[ *(\d+\.\d+)\]"
)
_PART = re.compile(
    rf"(?:(?P<time>{_TIME.pattern})|[\[<] *(?P<level>[VDIWEC]V?(?=\] ?\[)|{_LEVEL}) *[\]>]"
    rf"|(?:{_LEVEL} +)?\[[A-Za-z][\w-]*(?:\.[\w.]+:\d+\]|:\d+\](?=:))"  # [reader.py:42]
    r"|(?<=\d )\S+ [\w./-]+\[\d{3,}\]"  # host program[812]
    r"|(?<=\s)\d+ +\d+ (?P<letter>[VDIWE]) (?=\S+ *:)"  # process, thread and level
    r"|(?P<initial>[VDIWE]) \((?P<millis>\d+)\) (?=\S+:)):?\s*"  # I (1250)
)
_NO_READINGS = ("W", "E", "C", "F")
_QUOTED_LABEL = re.compile(
    r"(?:\S+ ){0,5}?'(?P<label>[^']+)'(?! *[-+.\d])(?P<words>[^\d'=,;|\t]*?)"
    r"(?:from \S+ (?:\S+ )?to |=)? ?(?P<value>[+-]?\d*\.?\d+(?:[eE][+-]?\d+)?|(?<= )(?i:nan))"
    r"(?: ?[^\d\s.,:]\S*)?[^\d'=:]*(?:(?:\bwith |\bafter |\()[^'=:]*)?"
)
_FILLERS = frozenset({"sending", "state", "value", "got", "is", "new", "changed", "updated", "to"})
_BEFORE_JSON = re.compile(r"""((?:[^{"\t;,]|, |(?<= )\t)*?[ '=:\]])(\{\s*".*\})'?""")
_TOPIC = re.compile(r"'([^']+)'|([^\W\d][\w.-]*(?:/[\w.-]+)+)")


def without_prefix(line: str) -> str:
    """Return the time and the message. A warning, an error or a setting has no message left.

    >>> without_prefix("[10:42:03][D][sensor:094]: T=14.3")
    '[10:42:03] T=14.3'
    """
    end, time, level, is_decorated = 0, "", "", False
    while (part := _PART.match(line, end)) and not (time and part["time"]):
        end, is_decorated = part.end(), is_decorated or not part["time"]
        time = time or part[2] or part[3] or (part["millis"] and str(int(part["millis"]) / 1000))
        level = level or part["level"] or part["letter"] or part["initial"] or ""
    if not is_decorated:
        return line
    message = "" if level.upper().startswith(_NO_READINGS) else line[end:]
    return f"[{time.replace(',', '.')}] {message}" if time and message else message


def quoted_reading(line: str) -> dict[str, str] | None:
    """Read a sentence about one quoted name. Numbers in an aside are not readings.

    >>> quoted_reading("[10:42:03] 'Probe 2': Sending state 14.3 °C with 1 decimals")
    {'time': '10:42:03', 'Probe 2': '14.3'}
    """
    if "'" not in line or "{" in line:
        return None
    record, message = _time_and_rest(line)
    if not (found := _QUOTED_LABEL.fullmatch(message)):
        return None
    words = [w for w in re.findall(r"\w+", found["words"]) if w.lower() not in _FILLERS]
    return record | {" ".join([found["label"], *words]): found["value"]}


def split_json(line: str) -> tuple[dict[str, str], str, str]:
    """Return the time, the topic and the object of a line that ends in one, or else the line.

    >>> split_json('10:42:03 MQT: tele/shed/SENSOR = {"T": 14.3}')
    ({'time': '10:42:03'}, 'tele/shed/SENSOR', '{"T": 14.3}')
    """
    record, message = _time_and_rest(without_prefix(line))
    found = None if message.startswith(("{", "[{", "[[")) else _BEFORE_JSON.fullmatch(message)
    if not found:
        return record, "", message
    if not record and (time := _TIME.search(found[1])):
        record = {"time": time[1] or time[2]}
    if topic := _TOPIC.search(found[1]):
        return record, topic[1] or topic[2], found[2]
    words = re.findall(r"\b[^\W\d][\w.-]*", found[1])
    return record, " ".join(w for w in words if not re.fullmatch(_LEVEL, w)), found[2]


def _time_and_rest(line: str) -> tuple[dict[str, str], str]:
    time = _TIME.match(line)
    return ({"time": time[1] or time[2]}, line[time.end() :].strip()) if time else ({}, line)
