"""The hourly model takes a second for each audit, so only the tests in ``reproduce`` have it."""

import pytest

from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.reproduce import recompute


@pytest.fixture(autouse=True)
def _without_the_hourly_model(monkeypatch, request):
    def turned_off(context, run, deck):
        raise NotEvaluated("this test has no hourly model")

    if request.path.parent.name != "reproduce":
        monkeypatch.setattr(recompute, "hourly_run", turned_off)
