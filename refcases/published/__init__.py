"""Figures as the papers print them. They are data to compare with, and never references."""

from ..core import unknown
from . import _bct_2011, _borgonovo_2006, _borgonovo_2007, _libraries, _primer
from ._table import Cell, PublishedTable

__all__ = ["Cell", "PublishedTable", "get", "names"]

_TABLES = {
    table.name: table
    for module in (_bct_2011, _borgonovo_2007, _borgonovo_2006, _primer, _libraries)
    for table in module.TABLES
}


def names() -> list[str]:
    """The names of the published tables.

    Examples
    --------
    >>> from refcases import published
    >>> published.names()[:2]
    ['bct2011-table2', 'bct2011-section8']
    """
    return list(_TABLES)


def get(name: str) -> PublishedTable:
    """One published table.

    Examples
    --------
    >>> from refcases import published
    >>> table = published.get("borgonovo2007-table4")
    >>> table.place, table.cells[0].printed
    ('Table 4', '0.11')
    """
    if name not in _TABLES:
        raise unknown("published table", name, _TABLES)
    return _TABLES[name]
