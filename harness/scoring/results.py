"""A stored run, with the tables that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from ..planning.plan import Cell
from ..storage import manifest
from ..storage.estimates import read_estimates, within
from ..storage.folders import PathLike
from ..storage.journal import Resumed
from ..storage.manifest import Manifest
from . import accuracy, ranks


@dataclass(frozen=True, eq=False)
class Results:
    """A stored run: all that its folder holds.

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
    cells: Mapping[Cell, int] | None = field(default=None, repr=False)  # that were asked for
    resumed: Resumed = field(default=Resumed(), repr=False)

    @cached_property
    def summary(self) -> pd.DataFrame:
        return accuracy.with_floors(accuracy.summarise(self.estimates), self.run)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        return ranks.rank_stability(self.estimates, self.run)

    @property
    def missing(self) -> int:
        """How many planned replicates have not been run yet."""
        done = self.summary[["replicates", "failures", "skipped"]].to_numpy().sum()
        return int(sum(cell[-1] for cell in self.run["cells"]) - done)

    @property
    def reused(self) -> int:
        """How many of the replicates that were asked for the folder already held."""
        return self.resumed.reused

    @cached_property
    def asked(self) -> "Results":
        """Only what the call that returned this asked for, without the folder's earlier work."""
        if self.cells is None or self.cells == manifest.cells(self.run):
            return self
        rows = self.estimates[within(self.estimates, self.cells)].reset_index(drop=True)
        return replace(
            self, run=manifest.narrowed(self.run, self.cells), estimates=rows, cells=None
        )


def load(folder: PathLike) -> Results:
    """Open a result folder, finished or not."""
    path = Path(folder)
    run = manifest.read(path)
    return Results(path, run, read_estimates(path, run))
