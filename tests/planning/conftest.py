import pytest

from geo_replant.planning import search


@pytest.fixture
def brief(monkeypatch):
    """A short search, for tests of a plan's structure."""
    monkeypatch.setattr(search, "STEPS", (60, 60))
