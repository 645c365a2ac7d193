import importlib.util
import os
import shutil

import pytest


def need(is_present, what):
    if is_present:
        return
    if os.environ.get("STREAMFILTER_REQUIRE_INTEGRATION"):
        pytest.fail(f"{what} is not installed, and STREAMFILTER_REQUIRE_INTEGRATION is set")
    pytest.skip(f"{what} is not installed")


@pytest.fixture
def make_broker():
    from benchmarks.mosquitto import Mosquitto, find_mosquitto

    need(find_mosquitto(), "mosquitto")
    return Mosquitto


@pytest.fixture
def trustme():
    need(importlib.util.find_spec("trustme"), "trustme")
    return importlib.import_module("trustme")


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    need(importlib.util.find_spec("pyspark"), "pyspark")
    need(shutil.which("java") or os.environ.get("JAVA_HOME"), "Java")
    from benchmarks.cluster import local_cluster

    quick_start = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    with local_cluster(tmp_path_factory.mktemp("cluster"), quick_start) as session:
        yield session
