import pytest


@pytest.fixture(autouse=True)
def _run_docstring_examples_in_a_new_folder(request):
    """Some examples write files."""
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
