import pytest

import streamfilter as sf
from streamfilter.filters.default import filter as default_filter


@pytest.mark.parametrize(("x", "t"), [(4.5, None), (4, 7), (None, None)])
def test_peek_and_then_update_take_one_step(monkeypatch, x, t):
    advance_for, steps = default_filter._advance_for, []
    monkeypatch.setattr(default_filter, "_advance_for", lambda w: steps.append(1) or advance_for(w))
    f = sf.Filter()
    f.update(3.0)
    assert f._spare is None
    for _ in range(3):
        assert f.peek(x, t) == f.update(x, t)
    assert len(steps) == 4
