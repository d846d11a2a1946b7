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
from . import accuracy, population, ranks
from .ranking import Standings, standings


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
    ranking : DataFrame
        A row an estimator, the best of each kind first: its `rank`, whether that is `tied`, its
        `score` with a 95% interval from `low` to `high`, and its `worst_case`.
    population : DataFrame
        For a run on ten or more generated models, the table of population.csv: each estimator's
        errors, wins, failures and coverage over all of them, and by trait. Otherwise empty.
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

    @cached_property
    def _standings(self) -> Standings:
        return standings(self.estimates, self.run)

    @property
    def ranking(self) -> pd.DataFrame:
        return self._standings.table

    @cached_property
    def _by_model(self) -> pd.DataFrame:
        return population.by_model(self.estimates, self.run)

    @cached_property
    def population(self) -> pd.DataFrame:
        if self.estimates.empty or not manifest.is_population(self.run):
            return pd.DataFrame(columns=population.COLUMNS)
        return population.summarise(self._by_model, self.run)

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
        return restricted(self, self.cells)


def restricted(results: Results, cells: Mapping[Cell, int]) -> Results:
    """The part of a run that these cells make up."""
    rows = results.estimates[within(results.estimates, cells)].reset_index(drop=True)
    return replace(results, run=manifest.narrowed(results.run, cells), estimates=rows, cells=None)


def load(folder: PathLike) -> Results:
    """Open a result folder, finished or not.

    Examples
    --------
    >>> import harness
    >>> _ = harness.run("gamma-ratio", "copula", sizes=[256, 1024], out="study", report=False)
    >>> results = harness.load("study")
    >>> results.summary["size"].tolist(), results.missing
    ([256, 1024], 0)
    """
    path = Path(folder)
    run = manifest.read(path)
    return Results(path, run, read_estimates(path, run))
