import pytest


def lines(*templates):
    return "".join(f"{x} {1700000000 + n}000000000\n" for n in range(4) for x in templates)


@pytest.mark.parametrize("name", ["°C", "%", "µg/m³", "1m", "42", "a=b", r"two\ words", "//x"])
@pytest.mark.parametrize("options", [{}, {"format": "influx"}])
def test_a_measurement_may_have_any_name(opened, name, options):
    log = opened(lines(f"{name},entity_id=a value=20.5"), **options)
    assert (log["series"], log.readings) == ([f"{name},entity_id=a"] * 4, [[20.5] * 4])
    assert (log.recording.time, log.notes) == ("time", [])


def test_only_escapes_lose_their_backslash(opened):
    log = opened(lines(r'm,path=C:\data,a\ b=c\,d,size=4i x=1.5,say="\"C:\new\\\""'))
    row = log.rows[0]
    assert (row["path"], row["a b"], row["size"]) == (r"C:\data", "c,d", "4i")
    assert row["say"] == '"C:\\new\\"'


def test_the_order_of_tags_does_not_matter(opened):
    assert set(opened(lines("m,a=1,b=2 x=1.5", "m,b=2,a=1 x=2.5"))["series"]) == {"m,a=1,b=2"}


def test_a_field_does_not_replace_a_tag_or_the_series(opened):
    row = opened(lines("m,x=a x=1.5,series=7")).rows[0]
    assert (row["series"], row["x"], row["x_2"], row["series_2"]) == ("m,x=a", "a", 1.5, 7)


def test_a_clock_before_labels_is_no_measurement(opened):
    log = opened("".join(f"12:00:0{n},a=1.5 b=2.5\n" for n in range(5)))
    assert (log.recording.time, log.recording.measurements) == ("time", ("a", "b"))
