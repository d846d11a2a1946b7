"""Excel workbooks."""

import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import UsageError, unknown
from .cells import of_cells
from .grid import HEAD_ROWS, Grid, Options, reading, require_unpacked


def read_workbook(file: Path, path: Path, options: Options) -> Grid:
    with reading(path, "an xlsx workbook"):
        with zipfile.ZipFile(file) as archive:
            require_unpacked(path, sum(member.file_size for member in archive.infolist()))
        with file.open("rb") as stream, pd.ExcelFile(stream, engine="openpyxl") as book:
            name, notices = _choose_sheet(book, options.sheet)
            cells = pd.read_excel(
                book, name, header=None, dtype=object, keep_default_na=False, na_values=[""]
            )
    grid = of_cells(cells, options)
    return replace(grid, notices=notices + grid.notices)


def _choose_sheet(book: Any, stated: str | None) -> tuple[str, list[str]]:
    if stated is not None and stated not in book.sheet_names:
        raise unknown("sheet", stated, book.sheet_names)
    heights = {
        name: len(pd.read_excel(book, name, header=None, nrows=HEAD_ROWS).dropna(thresh=1))
        for name in ([stated] if stated else book.sheet_names)
    }
    tables = [
        name for name, height in heights.items() if height and 4 * height > max(heights.values())
    ]
    if not tables:
        raise UsageError("The workbook is empty.")
    if len(tables) > 1:
        raise UsageError(
            f"Several sheets hold data ({', '.join(tables)}). Choose one with --sheet."
        )
    return tables[0], [f"Read the sheet {tables[0]!r}."] if len(heights) > 1 else []
