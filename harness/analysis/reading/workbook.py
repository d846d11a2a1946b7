"""Excel workbooks."""

import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import UsageError, unknown
from ...text import one_line
from .grid import HEAD_ROWS, Grid, Options, require_unpacked
from .header import Top
from .numbers import decimal_mark


def read_workbook(file: Path, path: Path, options: Options) -> Grid:
    try:
        with zipfile.ZipFile(file) as archive:
            require_unpacked(path, sum(member.file_size for member in archive.infolist()))
        with file.open("rb") as stream, pd.ExcelFile(stream, engine="openpyxl") as book:
            name, notices = _choose_sheet(book, options.sheet)
            cells = pd.read_excel(
                book, name, header=None, dtype=object, keep_default_na=False, na_values=[""]
            )
    except UsageError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and zip readers do
        raise UsageError(f"Cannot read {path} as an xlsx workbook: {one_line(error)}") from None
    top = cells.head(HEAD_ROWS).to_numpy()
    rows = [["" if pd.isna(cell) else str(cell).strip() for cell in row] for row in top]
    header = Top(rows, options).header()
    cells.index += 1
    texts = [[cell if isinstance(cell, str) else "" for cell in row] for row in top[header.start :]]
    names, aliases = header.names or (None, {})
    decimal = options.decimal or decimal_mark(texts, "\t")
    body = cells.iloc[header.start :].infer_objects()
    return Grid(names, body, decimal, notices + header.notices, aliases)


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
