import pytest

from streamfilter.mqtt import Ledger, clock
from streamfilter.mqtt.home_assistant.expiry import Expiry

DAY = 86_400
STATION = {"station": ["wind", "rain"]}


@pytest.fixture
def set_day(monkeypatch):
    def set_day(day):
        monkeypatch.setattr(clock, "now", lambda: day * DAY)

    set_day(0)
    return set_day


def test_a_device_lasts_while_any_of_its_sensors_is_heard(set_day):
    expiry = Expiry(Ledger())
    expiry.hear("wind", 10 * DAY)
    set_day(39)
    assert expiry.expired(STATION) == []
    set_day(41)
    assert expiry.expired(STATION) == ["station"]


def test_the_time_without_a_connection_is_no_silence(set_day):
    expiry = Expiry(Ledger())
    set_day(100)
    expiry.listen_anew()
    assert not expiry.is_check_due
    set_day(101)
    assert expiry.is_check_due
    assert expiry.expired(STATION) == []


def test_nothing_is_kept_of_a_source_that_has_gone(set_day):
    expiry = Expiry(ledger := Ledger())
    set_day(1)
    expiry.expired(STATION)
    assert len(ledger.metadata) == 2
    expiry.expired({})
    assert ledger.metadata == {}
