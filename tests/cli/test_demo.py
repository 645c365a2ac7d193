import re
import sys
from pathlib import Path

from streamfilter.cli.demo import PICTURE


def test_the_demo_tells_the_noise_and_says_where_its_picture_is(command):
    result = command("demo")
    assert re.search("3,441 readings\n  noise ±[\\d.]+ before and ±[01][\\d.]* after", result.out)
    assert str(Path(PICTURE).resolve()) in result.out
    assert Path(PICTURE).read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_it_says_how_to_get_the_picture(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = command("demo")
    assert result.code == 0
    assert 'pip install ".[plot]"' in result.out
    assert list(Path().iterdir()) == []
