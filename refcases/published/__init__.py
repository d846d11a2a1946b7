"""Figures as the papers print them. They are data to compare with, and never references."""

from .._errors import unknown
from . import _bct_2011, _borgonovo_2006, _borgonovo_2007, _primer
from ._table import Cell, PublishedTable

__all__ = ["Cell", "PublishedTable", "get", "names"]

_TABLES = {
    table.name: table
    for module in (_bct_2011, _borgonovo_2007, _borgonovo_2006, _primer)
    for table in module.TABLES
}


def names() -> list[str]:
    """The names of the published tables."""
    return list(_TABLES)


def get(name: str) -> PublishedTable:
    """One published table."""
    if name not in _TABLES:
        raise unknown("published table", name, _TABLES)
    return _TABLES[name]
