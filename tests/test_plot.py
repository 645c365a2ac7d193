import numpy as np
import pytest
from numpy.testing import assert_array_equal

from streamfilter import plot


def test_a_figure_has_the_data_labelled_axes_and_a_legend():
    time, readings, estimate = [0, 1, 2], [1.0, np.nan, 3.0], np.array([1.0, 1.0, 2.5])
    panel = plot.Panel("volts", "seconds").add(time, readings, estimate, estimate - 1, estimate + 1)
    figure = plot.figure([panel])
    (axes,) = figure.axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("seconds", "volts")
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "readings",
        "interval",
        "estimate",
    ]
    assert_array_equal(axes.lines[0].get_xydata(), [[0, 1], [2, 3]])
    assert_array_equal(axes.lines[1].get_ydata(), estimate)


def test_a_long_signal_is_thinned_but_keeps_its_spikes_and_its_span():
    values = np.random.default_rng(0).normal(size=500_000)
    values[[1234, 400_001]] = 50, -50
    panel = plot.Panel("x")
    for piece in np.array_split(np.arange(len(values)), 97):
        panel.add(piece, values[piece], values[piece])
    time, drawn = plot.figure([panel]).axes[0].lines[0].get_data()
    assert len(drawn) <= 1.01 * plot.MOST_POINTS
    assert_array_equal(drawn, values[time.astype(int)])
    assert (drawn.min(), drawn.max()) == (-50, 50)
    assert (
        0 < np.diff([-1, *time, len(values)]).min() <= np.diff([-1, *time, len(values)]).max() < 100
    )


def test_labels_are_never_markup():
    label = "$\\oops{$ 温度\x00"
    picture = plot.render([plot.Panel(label, label, label).add([0], [1], [1])], label, "svg")
    assert picture.count("$\\oops{$ 温度\\x00".encode()) == 4


def test_dates_are_drawn_as_dates():
    panel = plot.Panel("x", dates=True).add([0, 86400], [1, 2], [1, 2])
    assert plot.figure([panel]).axes[0].lines[0].get_xdata()[1] == np.datetime64("1970-01-02")


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_name_picks_the_format_and_a_panel_may_be_empty(tmp_path, name, start):
    plot.save(tmp_path / name, [plot.Panel("x", dates=True).add([0], [np.nan], [np.nan])])
    assert (tmp_path / name).read_bytes().startswith(start)


def detailed(readings, estimate, **options):
    panel = plot.Panel("x", **options)
    for piece in np.array_split(np.arange(len(readings)), 7):
        panel.add(piece, readings[piece], estimate[piece])
    return plot.figure([panel], details=True).axes


def test_details_show_what_was_removed_and_zoom_where_the_sensor_is_on():
    count = 200_000
    is_on = (np.arange(count) > 150_000) & (np.arange(count) < 180_000)
    noise = is_on * np.random.default_rng(0).normal(size=count)
    whole, removed, zoom = detailed(400.0 * is_on + noise, 400.0 * is_on)
    time, drawn = removed.lines[0].get_data()
    np.testing.assert_allclose(drawn, noise[time.astype(int)], atol=1e-12)
    time, drawn = zoom.lines[0].get_data()
    assert_array_equal(time, time[0] + np.arange(250))
    assert_array_equal(drawn, 400.0 + noise[time.astype(int)])
    assert whole.get_yscale() == zoom.get_yscale() == "linear"


def test_a_short_signal_needs_no_zoom():
    assert len(detailed(np.arange(300.0), np.arange(300.0))) == 2


@pytest.mark.parametrize("unit", [1.0, 1e-9])
@pytest.mark.parametrize(
    ("estimate", "scale"),
    [
        (np.geomspace(1e6, 1, 500), "log"),
        (np.linspace(1e-6, 1, 500), "linear"),
        (np.geomspace(1e6, 1, 500) - 10, "linear"),
    ],
    ids=["decades", "a ramp from near zero", "below zero"],
)
def test_a_signal_that_spans_decades_gets_a_log_scale(estimate, scale, unit):
    whole, removed = detailed(2 * unit * estimate, unit * estimate)
    assert whole.get_yscale() == removed.get_yscale() == scale
    if scale == "log":
        assert_array_equal(removed.lines[0].get_ydata(), 2.0)


def test_an_angle_is_measured_the_short_way_round():
    _, removed = detailed(np.tile([358.0, 3.0], 10), np.full(20, 1.0), wrap=360)
    assert set(removed.lines[0].get_ydata()) == {-3.0, 2.0}


def test_neither_the_line_nor_the_band_of_an_angle_crosses_the_seam():
    angle = np.arange(340.0, 380.0) % 360
    panel = plot.Panel("course", wrap=360).add(range(40), angle, angle, angle - 5, angle + 5)
    (axes,) = plot.figure([panel]).axes
    for drawn in (axes.lines[1].get_ydata(), axes.patches[0].get_xy()[:-1, 1]):
        assert np.nanmax(np.abs(np.diff(drawn))) <= 10
        assert np.isnan(drawn).sum() == 1
