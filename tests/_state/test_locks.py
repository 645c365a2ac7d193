"""One process at a time holds a state file, whichever command it runs."""

import subprocess
import sys

import pytest

import streamfilter as sf
from streamfilter._state.locks import locked

COMMAND = [sys.executable, "-m", "streamfilter"]


@pytest.fixture
def state(tmp_path):
    sf.FilterBank().save(tmp_path / "state")
    return tmp_path / "state"


@pytest.mark.parametrize("words", [["stream"], ["denoise", "log.csv"], ["mqtt", "#"]])
def test_every_command_is_refused_a_state_in_use(words, state, tmp_path):
    (tmp_path / "log.csv").write_text("heat\n20.5\n20.7\n")
    before = state.read_bytes()
    with locked(state):
        run = subprocess.run(
            [*COMMAND, *words, "--state", "state"],
            cwd=tmp_path,
            input="1\n",
            capture_output=True,
            text=True,
            timeout=120,
        )
    assert (run.returncode, run.stdout) == (1, "")
    assert run.stderr.startswith("error: state is in use by another streamfilter process")
    assert state.read_bytes() == before


def test_a_stream_holds_its_state_through_saves_and_until_it_is_killed(state):
    command = [*COMMAND, "stream", "--format", "numbers", "--save-every", "0", "--state", state]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        for _ in range(3):
            print(20.5, file=process.stdin, flush=True)
            assert process.stdout.readline() == "20.5\n"
        with pytest.raises(ValueError, match="in use"):
            sf.mqtt.Ledger(state)
        process.kill()
    with sf.mqtt.Ledger(state):
        assert len(sf.load(state)) == 1


@pytest.mark.parametrize("exists", [True, False])
@pytest.mark.parametrize("name", ["link", "linked_folder/state"])
def test_a_link_does_not_evade_the_lock(name, exists, state, tmp_path):
    (tmp_path / "link").symlink_to(state)
    (tmp_path / "linked_folder").symlink_to(tmp_path)
    if not exists:
        state.unlink()
    with locked(state), pytest.raises(ValueError, match="in use"), locked(tmp_path / name):
        pass


def test_a_mistyped_folder_is_not_created(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere"), locked(tmp_path / "nowhere" / "state"):
        pass
    assert list(tmp_path.iterdir()) == []


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(ValueError, match="not an ordinary file"), locked(tmp_path):
        pass
