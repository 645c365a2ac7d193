import json

import pytest

from streamfilter._text.formats import json_records
from streamfilter.recordings import RecordingError

ROWS = [{"t": t, "x": t % 7 + 0.5} for t in range(300)]


@pytest.fixture(autouse=True)
def small_limit(monkeypatch):
    monkeypatch.setattr(json_records, "LONGEST_DOCUMENT", 1000)


@pytest.mark.parametrize("document", [ROWS, {"rows": ROWS}])
def test_an_oversized_document_is_refused_for_its_size(opened, document):
    with pytest.raises(RecordingError, match=r"the JSON document is longer than .* each line$"):
        opened(json.dumps(document, indent=2))


def test_an_array_with_a_row_on_each_line_has_no_limit(opened):
    assert opened("[\n" + ",\n".join(map(json.dumps, ROWS)) + "\n]\n").rows == ROWS
