"""Where an analysis may be written."""

import os
from pathlib import Path

import pandas as pd

from ..errors import UsageError
from ..storage.files import write_csv
from ..storage.ownership import require_ours


def save_csv(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() in (".xlsx", ".xls"):
        raise UsageError(f"The table is saved as CSV, so {path} should end in .csv.")
    require_ours([Path(path)], "analysis")
    write_csv(Path(path), table)


def chart_file(path: str | os.PathLike[str]) -> Path:
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UsageError(f"The chart's name must end in .png, .svg or .pdf: {path}.")
    require_ours([Path(path)])
    return Path(path)
