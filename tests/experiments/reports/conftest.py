from collections import defaultdict

import pytest

from experiments.reports import figures


@pytest.fixture
def without_figures(monkeypatch):
    """Drawing is most of a report's time. test_bundle.py draws; tests of the numbers need not."""
    monkeypatch.setattr(figures, "draw", lambda results: defaultdict(tuple))
