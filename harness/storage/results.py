"""Reading a result folder. Only JSON and CSV are parsed; nothing is executed or unpickled."""

import io
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import UsageError
from ..summaries import accuracy, ranks
from ..text import from_cell, one_line
from . import manifest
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
}
REPLICATE = ["case", "estimator", "size", "replicate"]


@dataclass(frozen=True, eq=False)
class Results:
    """A stored run.

    Attributes
    ----------
    folder : Path
    run : dict
        The contents of run.json.
    estimates, summary, ranks : DataFrame
        The three tables. The last two are computed from the first.
    """

    folder: Path
    run: Manifest
    estimates: pd.DataFrame

    @cached_property
    def summary(self) -> pd.DataFrame:
        return accuracy.summarise(self.estimates)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        return ranks.rank_stability(self.estimates, self.run)

    @property
    def missing(self) -> int:
        """How many planned replicates have not been run yet."""
        done = self.summary[["replicates", "failures", "skipped"]].to_numpy().sum()
        return int(sum(cell[-1] for cell in self.run["cells"]) - done)


def load(folder: str | os.PathLike[str]) -> Results:
    """Open a result folder, finished or not."""
    path = Path(folder)
    run = manifest.read(path)
    return Results(path, run, read_estimates(path, run))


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
        )[list(COLUMNS)]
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
