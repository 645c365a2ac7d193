import pytest

from streamfilter.mqtt.journal import Journal

VERSION_1 = b'streamfilter journal 1\n5fdec6ea {"a":[0.1,null]}\ne3a4abfd "\\u00e9\\n"\n'
VERSION_3 = VERSION_1.replace(b"journal 1", b"journal 3")
RECORDS = [{"a": [0.1, None]}, "é\n"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "journal"


def test_version_3_is_written_and_read(path):
    journal = Journal(path)
    assert list(journal.recover()) == []
    for record in RECORDS:
        journal.append(record)
    assert (path.read_bytes(), journal.size) == (VERSION_3, len(VERSION_3))
    assert list(Journal(path).recover()) == RECORDS


def test_a_record_cut_at_any_byte_is_dropped_and_the_journal_goes_on(path):
    for size in range(VERSION_1.index(b"\n") + 1, len(VERSION_1)):
        path.write_bytes(VERSION_1[:size])
        whole = RECORDS[: VERSION_1[:size].count(b"\n") - 1]
        journal = Journal(path)
        assert list(journal.recover()) == whole
        journal.append("next")
        assert list(Journal(path).recover()) == [*whole, "next"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (VERSION_1.replace(b"0.1", b"0.2"), "line 2 is damaged"),
        (VERSION_1.replace(b"journal 1", b"journal 4"), "upgrade streamfilter"),
        (b"my diary\n", "not a streamfilter journal"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused_and_left_alone(path, data, words):
    path.write_bytes(data)
    with pytest.raises(ValueError, match=words):
        list(Journal(path).recover())
    assert path.read_bytes() == data
