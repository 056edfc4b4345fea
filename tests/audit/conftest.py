"""The hourly model takes a second for each audit, so only the tests in ``reproduce`` have it."""

import pytest

from modelprep.audit.checking.thresholds import THRESHOLDS


@pytest.fixture(autouse=True)
def _without_the_hourly_model(monkeypatch, request):
    if request.path.parent.name != "reproduce":
        monkeypatch.setitem(THRESHOLDS, "model_receptors", THRESHOLDS["model_receptors"]._replace(default=0))
