"""No command writes to the file that it reads, even by redirection."""

from contextlib import ExitStack
from pathlib import Path

import pytest

TABLE = "t,x\n1,2.5\n2,3.5\n3,2.0\n"


@pytest.mark.parametrize(
    ("words", "redirected"),
    [
        ("denoise s.csv", ["stdout"]),
        ("denoise s.csv -o -", ["stdout"]),
        ("denoise - -o s.csv", ["stdin"]),
        ("denoise - --state s.csv", ["stdin"]),
        ("denoise -", ["stdin", "stdout"]),
        ("stream", ["stdin", "stdout"]),
        ("stream --state s.csv", ["stdin"]),
        ("replay s.csv --speed inf", ["stdout"]),
        ("inspect s.csv", ["stdout"]),
    ],
)
def test_redirection_does_not_get_past_the_guard(command, words, redirected):
    Path("s.csv").write_text(TABLE)
    with ExitStack() as stack, pytest.MonkeyPatch.context() as patch:
        for name in redirected:
            mode = "r" if name == "stdin" else "a"
            patch.setattr(f"sys.{name}", stack.enter_context(Path("s.csv").open(mode)))
        result = command(*words.split())
    assert "would overwrite the input" in result.error
    assert Path("s.csv").read_text() == TABLE


def test_the_picture_does_not_replace_the_redirected_table(command):
    Path("s.csv").write_text(TABLE)
    with Path("out.png").open("w") as out, pytest.MonkeyPatch.context() as patch:
        patch.setattr("sys.stdout", out)
        result = command("denoise", "s.csv", "--plot", "out.png")
    assert "--plot out.png would overwrite standard output" in result.error
