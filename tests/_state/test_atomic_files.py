import pytest

from streamfilter._state.atomic_files import atomic_write


def write(path, contents, error=None):
    with atomic_write(path) as file:
        file.write(contents)
        if error:
            raise error


@pytest.mark.parametrize("error", [OSError("disk full"), KeyboardInterrupt()])
def test_failed_write_leaves_the_previous_file_and_nothing_else(tmp_path, error):
    write(tmp_path / "state", b"old")
    with pytest.raises(type(error)):
        write(tmp_path / "state", b"new", error)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("state", b"old")]


def test_link_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write(link, b"new")
    assert link.is_symlink()
    assert target.read_bytes() == b"new"
    assert target.stat().st_mode & 0o777 == 0o600


def test_missing_folder_is_reported_by_the_name_given(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent/state"):
        write(tmp_path / "absent" / "state", b"new")
