"""The examples in the README and the manual run, and their links lead somewhere."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from streamfilter.recordings import example

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.M)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_examples_give_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {"__name__": "docs"}, page.name, None, 0)
    runner = doctest.DocTestRunner(optionflags=FLAGS)
    assert runner.run(examples).failed == 0


def test_readme_program_flattens_a_beacon_at_rest():
    (program,), names = blocks(ROOT / "README.md", "python"), {}
    exec(program, names)
    spread = names["table"][200:].std()
    assert max(spread["live"], spread["smooth"]) < 0.2 * spread["value"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_tutorial_s_commands_give_what_they_show(tmp_path):
    shutil.copy(example("car_imu").path, tmp_path / "car.csv")
    program = f"{shlex.quote(sys.executable)} -m streamfilter"
    for block in blocks(ROOT / "docs" / "tutorial.md", "console"):
        command, shown = block.removeprefix("$ ").split("\n", 1)
        command = command.replace("streamfilter", program)
        printed = subprocess.check_output(command, shell=True, cwd=tmp_path, text=True)
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS)
    assert (tmp_path / "clean.png").exists()
