"""Reading estimates.csv. It is only parsed: nothing is executed or unpickled."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import UsageError
from ..planning.plan import Cell
from ..planning.status import OK, Status
from ..text import from_cell, one_line
from .files import EXACT_FLOATS
from .manifest import Manifest

ESTIMATES = "estimates.csv"
COLUMNS = {
    "case": "category",
    "estimator": "category",
    "measure": "category",
    "size": "int64",
    "evaluations": "int64",
    "replicate": "int64",
    "input": "category",
    "estimate": "float64",
    "reference": "float64",
    "seconds": "float64",
    "status": "category",
    "low": "float64",
    "high": "float64",
    "cpu_seconds": "float64",  # which older folders lack
}
REPLICATE = ["case", "estimator", "size", "replicate"]


def within(estimates: pd.DataFrame, cells: Mapping[Cell, int]) -> np.ndarray:
    """Which rows belong to these cells, each up to its number of replicates."""
    groups = estimates.groupby(REPLICATE[:3], observed=True)
    counts = np.array([cells.get(cell, 0) for cell in groups.size().index], dtype=int)
    return estimates["replicate"].to_numpy() < counts[groups.ngroup().to_numpy(int)]


def is_answered(estimates: pd.DataFrame) -> pd.Series:
    return estimates["status"].isin([str(OK)])


def kinds_of(estimates: pd.DataFrame) -> pd.Series:
    """The `Kind` of each row's status."""
    return estimates["status"].map(lambda text: Status.parse(text).kind)


def read_estimates(folder: Path, run: Manifest) -> pd.DataFrame:
    """The whole replicates, in the plan's order. A torn last write is left out."""
    path = folder / ESTIMATES
    content = path.read_bytes() if path.exists() else b""
    content = content[: content.rfind(b"\n") + 1] or ",".join(COLUMNS).encode()
    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            dtype=COLUMNS,
            keep_default_na=False,
            na_values={name: [""] for name, kind in COLUMNS.items() if kind == "float64"},
            **EXACT_FLOATS,
        )
        frame = frame.assign(cpu_seconds=frame.get("cpu_seconds", np.nan))[list(COLUMNS)]
    except (ValueError, KeyError) as error:
        raise UsageError(f"{path} is damaged: {one_line(error)}") from None
    del content
    for name in ("case", "estimator", "input"):
        frame[name] = frame[name].cat.rename_categories(from_cell)
    for name in ("case", "estimator"):
        if strangers := set(frame[name].cat.categories) - set(run[f"{name}s"]):
            raise UsageError(f"{path} is damaged: run.json has no {name} {min(strangers)!r}.")
        frame[name] = frame[name].cat.set_categories(list(run[f"{name}s"]))
    widths = np.array([len(case["inputs"]) for case in run["cases"].values()])
    found = frame.groupby(REPLICATE, observed=True)["size"].transform("size").to_numpy()
    expected = widths[frame["case"].cat.codes]
    if (found > expected).any():
        raise UsageError(f"{path} is damaged: line {np.argmax(found > expected) + 2} is repeated.")
    return frame[found == expected].sort_values(REPLICATE, kind="stable", ignore_index=True)
