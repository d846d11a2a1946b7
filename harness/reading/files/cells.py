"""A table from cells that are all in memory: a worksheet's, or those of any file turned over."""

from dataclasses import replace

import pandas as pd

from ...errors import UsageError
from .grid import HEAD_ROWS, MAX_COLUMNS, Grid, Options, Rows
from .header import Top
from .margins import TAIL_ROWS, trimmed
from .numbers import decimal_mark


def of_cells(cells: pd.DataFrame, options: Options, delimiter: str = "\t") -> Grid:
    """`cells` has everything that the file has, its header and titles too."""
    if options.transpose:
        return of_cells(_transposed(cells), replace(options, transpose=False), delimiter)
    head, tail = _texts(cells.head(HEAD_ROWS)), _texts(cells.tail(TAIL_ROWS))
    table = trimmed(head, tail, len(cells), options)
    header = Top(table.rows, options).header()
    body = cells.set_axis(range(1, len(cells) + 1)).iloc[header.start : table.end]
    top = body.head(HEAD_ROWS).to_numpy()
    texts = [[cell if isinstance(cell, str) else "" for cell in row] for row in top]
    decimal = options.decimal or decimal_mark(texts, delimiter)
    return header.grid(body.infer_objects(), decimal, table.notices)


def _texts(cells: pd.DataFrame) -> Rows:
    filled = cells.astype(object).where(cells.notna(), "")
    return [[str(cell).strip() for cell in row] for row in filled.to_numpy()]


def _transposed(cells: pd.DataFrame) -> pd.DataFrame:
    """Titles and notes fill only a few cells of their rows, and are left behind."""
    filled = cells.notna().sum(axis=1)
    rows = filled > min(filled.max() / 2, 3)
    require_few_rows(int(rows.sum()))
    return cells[rows].astype(object).T


def require_few_rows(rows: int) -> None:
    if rows > MAX_COLUMNS:
        raise UsageError(
            f"With --transpose each row is a variable, and the file has more than {MAX_COLUMNS:,}."
        )
