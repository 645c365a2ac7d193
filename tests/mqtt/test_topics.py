import itertools
import random

import pytest
from paho.mqtt.client import topic_matches_sub

from streamfilter.mqtt.topics import matches, overlap, without_overlap


def paths(levels, depths):
    return ["/".join(p) for depth in depths for p in itertools.product(levels, repeat=depth)]


TOPICS = [*paths(["a", "b", "c"], range(1, 5)), "$SYS", "$SYS/a", "a/", "/a", "a//b"]
STEMS = [*paths(["a", "b", "+"], range(1, 4)), "$SYS", "$SYS/+"]
PATTERNS = ["#", *STEMS, *(f"{stem}/#" for stem in STEMS)]


@pytest.fixture(scope="module")
def matched():
    """The topics that each pattern matches, according to paho."""
    return {p: {topic for topic in TOPICS if topic_matches_sub(p, topic)} for p in PATTERNS}


def test_matching_agrees_with_paho(matched):
    assert {p: {topic for topic in TOPICS if matches(p, topic)} for p in PATTERNS} == matched


def test_patterns_overlap_if_some_topic_matches_both(matched):
    for first, second in itertools.product(PATTERNS, repeat=2):
        assert overlap(first, second) == bool(matched[first] & matched[second]), (first, second)


def test_merged_patterns_deliver_each_wanted_topic_once(matched):
    rng = random.Random(0)
    for _ in range(300):
        patterns = rng.sample(PATTERNS, 4)
        delivered = [topic for pattern in without_overlap(patterns) for topic in matched[pattern]]
        assert len(delivered) == len(set(delivered))
        assert set(delivered) >= set().union(*map(matched.get, patterns))
