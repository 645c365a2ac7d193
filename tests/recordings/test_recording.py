import pytest

from streamfilter._text.errors import MOST_LINE_REPORTS
from streamfilter.recordings import RecordingWarning, example, read


def column(*cells):
    return "time,x\n" + "".join(f"{time},{cell}\n" for time, cell in enumerate(cells))


def test_a_bad_cell_is_missing_and_reported_with_its_line(opened):
    log = opened("# note\n\n" + column(*[1.5] * 20_000, "oops", 2.5))
    assert log["x"][-3:] == [1.5, None, 2.5]
    assert log.notes == ["line 20004: x: 'oops' is not a number, so it is missing"]


def test_reports_do_not_flood(opened):
    log = opened(column(*[1.5, "oops", 2.5] * 100))
    assert len(log.notes) == MOST_LINE_REPORTS + 1
    assert log.notes[-1].startswith("more lines have flaws")


def test_flaws_are_warnings_by_default(tmp_path):
    (tmp_path / "log.csv").write_text(column(1.5, "oops", 2.5))
    with pytest.warns(RecordingWarning, match="line 3"):
        list(read(tmp_path / "log.csv"))


def test_rows_with_too_few_or_too_many_cells(opened):
    log = opened("t,a,b\n0,1.5,7\n1,2.5\n2,12,5,8\n3,0.5,9\n4,1,6\n")
    assert log.readings == [[1.5, 2.5, None, 0.5, 1], [7, None, None, 9, 6]]
    assert log.notes == ["line 4: there are more cells than columns, so its readings are missing"]
    assert next(log.recording.chunks()).cells["b"][2] == "5,8"


def test_a_remark_beyond_the_header_gets_a_column(opened):
    log = opened(column(1.5, "2.5,door open", 0.5, 1))
    assert (log["x"], log["column_3"]) == ([1.5, 2.5, 0.5, 1], [None, "door open", None, None])


def test_a_late_remark_costs_no_reading(opened):
    log = opened(column(*[1.5] * 2000, "2.5,door open"))
    assert (log["x"][-1], log.notes) == (2.5, ["line 2002: there are more cells than columns"])


def test_missing_codes_match_by_value_and_words_in_any_case(opened):
    log = opened(column(1.5, "-200.0", "Err", 2.5), missing=[-200, "ERR"])
    assert (log["x"], log.notes) == ([1.5, None, None, 2.5], [])


@pytest.mark.parametrize("code", [-200, -9999, 9999, 65535])
def test_a_likely_code_is_pointed_out_but_kept(opened, code):
    log = opened(column(1.5, code, 40, code))
    assert log["x"] == [1.5, code, 40, code]
    assert log.notes[0].endswith(f"(2 in x): if it is, give --missing {code}")


@pytest.mark.parametrize("cells", [(-350, -200, -120, 40), (97, 98, 99, 98), (99, 99, 99)])
def test_a_code_among_like_readings_is_a_reading(opened, cells):
    assert opened(column(*cells)).notes == []


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("ble_rssi_rest", 3441),
        ("car_imu", 6256),
        ("grb_photons", 16_324),
        ("santafe_laser", 10_093),
    ],
)
def test_the_bundled_recordings(name, rows):
    bundled = example(name)
    assert len(bundled.time) == len(bundled.value) == rows
    assert [row["value"] for row in read(bundled.path)] == bundled.value.tolist()


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match=r"name must be .*'grb_photons' or"):
        example("whale_song")
    for name in ("decimal", "dates"):
        with pytest.raises(ValueError, match=f"{name} must be"):
            read(example().path, **{name: "french"})
