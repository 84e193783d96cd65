import math

import pytest

from dmg_dist.runtime import prediction


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Predict without worker processes, so that the rows of one ensemble share their set-up."""
    monkeypatch.setattr(prediction, "_PARALLEL_SECONDS", math.inf)
