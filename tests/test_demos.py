import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

DEMOS = sorted((Path(__file__).parents[1] / "demos").glob("*.py"))


@pytest.mark.parametrize("demo", DEMOS, ids=lambda demo: demo.stem)
def test_demo_runs_and_says_where_any_picture_is(demo, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [demo.name])
    runpy.run_path(str(demo), run_name="__main__")
    plt.close("all")
    pictures, said = list(tmp_path.glob("*.png")), "".join(capsys.readouterr())
    assert said
    assert bool(pictures) == (".png" in demo.read_text("utf-8"))
    assert all(picture.name in said for picture in pictures)
