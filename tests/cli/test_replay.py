import sys
from pathlib import Path

from streamfilter.recordings import playback

LOG = (
    "Date;Time;[b]x\n30/03/2024;23.00.00;1,5\n31/03/2024;00.00.00;-200\n31/03/2024;02.00.00;2,50\n"
)


def test_rows_come_out_in_a_form_that_needs_no_options(command):
    Path("log.csv").write_text(LOG)
    assert command("replay", "log.csv", "--speed", "inf", "--missing", -200).out == (
        "Date,Time,[b]x\n"
        "2024-03-30 23:00:00,23.00.00,1.5\n"
        "2024-03-31 00:00:00,00.00.00,\n"
        "2024-03-31 02:00:00,02.00.00,2.50\n"
    )


def test_each_row_is_flushed_before_the_wait_for_the_next(command, monkeypatch):
    events = []
    monkeypatch.setattr(playback, "monotonic", lambda: sum(e for e in events if e != "flush"))
    monkeypatch.setattr(playback, "sleep", events.append)
    monkeypatch.setattr(sys.stdout.buffer, "flush", lambda: events.append("flush"))
    Path("log.csv").write_text(LOG)
    command("replay", "log.csv", "--speed", 3600)
    assert events[:6] == ["flush", "flush", 1.0, "flush", 2.0, "flush"]


def test_live_draws_the_readings_under_their_own_name(command):
    Path("log.csv").write_text(LOG)
    screen = command("replay", "log.csv", "--speed", "inf", "--missing", -200, "--live").out
    assert screen.startswith("[b]x: 2.5, estimate")
    assert "1.5 ┤●" in screen


def test_speed_must_be_positive(command):
    Path("log.csv").write_text(LOG)
    assert "speed must be above zero" in command("replay", "log.csv", "--speed", 0).error


def test_live_draws_a_label_only_where_a_line_has_it(command):
    Path("log.txt").write_text("a: 1.5\nb: 7\n" * 3)
    screen = command("replay", "log.txt", "--speed", "inf", "--live").out
    assert screen.startswith("a: 1.5, estimate 1.5")
