import pytest


@pytest.fixture(autouse=True)
def quick_verdicts(request, monkeypatch):
    """Designs that do not count are most of the cost of a small validation. One file tests them."""
    if request.path.name != "test_designs.py":
        monkeypatch.setattr("harness.judging.designs._SHOWN_REPLICATES", 0)
