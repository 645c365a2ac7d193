"""MQTT's rules for topics, and for the patterns that match them."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import zip_longest

from streamfilter._text.errors import quoted
from streamfilter._text.messages import checked_name

# Mosquitto closes the connection of a client that goes deeper, or sends one of these characters.
_MOST_LEVELS = 200
_NON_CHARACTERS = "".join(chr(plane << 16 | low) for plane in range(17) for low in (0xFFFE, 0xFFFF))
_FORBIDDEN = re.compile(f"[\0-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef{_NON_CHARACTERS}]")
_SHARED_SUBSCRIPTIONS = ("$share/", "$queue/")


def check_pattern(pattern: str) -> None:
    """Raise ValueError unless the bridge can subscribe to a pattern."""
    *levels, last = checked_name(pattern).split("/")
    whole_levels = [*levels, "+" if last == "#" else last]
    if not pattern or any(level != "+" and has_wildcard(level) for level in whole_levels):
        fault = "+ is a whole level, and # the whole last one"
    elif _FORBIDDEN.search(pattern):
        fault = "it has a character that MQTT forbids"
    elif len(whole_levels) > _MOST_LEVELS:
        fault = f"it has more than {_MOST_LEVELS} levels"
    elif pattern.startswith(_SHARED_SUBSCRIPTIONS):
        raise ValueError(
            f"{quoted(pattern)} is a shared subscription, which would deal one sensor's readings "
            "to several filters: give each bridge its own topics instead"
        )
    else:
        return
    raise ValueError(f"{quoted(pattern)} is not a topic pattern: {fault}")


def checked_prefix(prefix: str, name: str = "prefix") -> str:
    """Return a prefix without its closing slash, if the bridge can publish under it."""
    bare = prefix.removesuffix("/")
    if not bare or bare[0] == "$" or has_wildcard(bare) or _FORBIDDEN.search(bare):
        raise ValueError(f"{name} must be a topic with no +, # or leading $, not {prefix!r}")
    return bare


def is_under(prefix: str, topic: str) -> bool:
    """Tell whether a topic has the prefix at any level.

    Any level counts, or two bridges with different prefixes would feed each other for ever.
    """
    return f"/{prefix}/" in f"/{topic}"


def has_wildcard(pattern: str) -> bool:
    """Tell whether a pattern can match more than one topic."""
    return "+" in pattern or "#" in pattern


def matches(pattern: str, topic: str) -> bool:
    """Tell whether a subscription to the pattern receives the topic."""
    if not has_wildcard(pattern):
        return pattern == topic
    return _as_regex(pattern).fullmatch(topic) is not None


def overlap(first: str, second: str) -> bool:
    """Tell whether some topic matches both patterns."""
    if first.startswith("$") != second.startswith("$"):  # No wildcard matches a leading $.
        return False
    for pair in zip_longest(first.split("/"), second.split("/")):
        if "#" in pair:
            return True
        if None in pair or (pair[0] != pair[1] and "+" not in pair):
            return False
    return True


def without_overlap(patterns: Iterable[str]) -> list[str]:
    """Return patterns that match all that these do, and of which no topic matches two.

    A broker may deliver a message once for each subscription that matches it, and nothing tells
    the copies from new readings. So patterns that overlap give way to one that covers them.

    >>> without_overlap(["s/#", "s/+", "a/+/heat", "a/b/+", "c"])
    ['s/#', 'a/+/+', 'c']
    """
    distinct = list(dict.fromkeys(patterns))
    wide: list[str] = []
    for pattern in filter(has_wildcard, distinct):
        while (other := next((p for p in wide if overlap(p, pattern)), None)) is not None:
            wide.remove(other)
            pattern = _cover(pattern, other)
        wide.append(pattern)
    topics = (topic for topic in distinct if not has_wildcard(topic))
    return wide + [topic for topic in topics if not any(matches(p, topic) for p in wide)]


def _cover(first: str, second: str) -> str:
    """Return the narrowest pattern that matches all that two overlapping patterns do."""
    levels = []
    for pair in zip_longest(first.split("/"), second.split("/")):
        if "#" in pair:
            levels.append("#")
            break
        levels.append(pair[0] if pair[0] == pair[1] else "+")
    return "/".join(levels)


@lru_cache(maxsize=4096)
def _as_regex(pattern: str) -> re.Pattern[str]:
    if pattern == "#":
        return re.compile(r"(?!\$).*", re.DOTALL)
    levels = pattern.removesuffix("/#").split("/")
    start = r"(?!\$)" if levels[0] == "+" else ""
    middle = "/".join("[^/]*" if level == "+" else re.escape(level) for level in levels)
    end = "(/.*)?" if pattern.endswith("/#") else ""
    return re.compile(start + middle + end, re.DOTALL)
