from pathlib import Path

import pytest


def _here(item):
    return Path(__file__).parent in item.path.parents


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Everything in this folder needs --benchmark, and runs after the quicker tests."""
    items.sort(key=_here)
    for item in filter(_here, items):
        item.add_marker(pytest.mark.long)
