"""A stored run, with the tables that follow from it."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from .. import defaults
from ..errors import abbreviate
from ..planning.plan import Cell
from ..storage import manifest
from ..storage.estimates import read_estimates, within
from ..storage.folders import PathLike
from ..storage.journal import Resumed
from ..storage.manifest import Manifest
from . import accuracy, labelling, population, ranks
from .ranking import Standings, standings


@dataclass(frozen=True, eq=False, repr=False)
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

    def __repr__(self) -> str:
        sizes = ", ".join(f"{size:,}" for size in sorted({cell[2] for cell in self.run["cells"]}))
        estimators, cases = (abbreviate(self.run[kind], 3) for kind in ("estimators", "cases"))
        return f"<Results in {self.folder}: {estimators} on {cases}, at sizes {sizes}>"

    def _repr_html_(self) -> str:
        shown = self.ranking.reindex(columns=["rank", "estimator", "score", "low", "high"])
        table = shown.to_html(index=False, float_format="{:.3g}".format, na_rep="–")
        return f"<p>{html.escape(repr(self)[1:-1])}</p>{table}"

    def labelled(self, labels: Mapping[str, str]) -> "Results":
        """The same results under other names. `labels` leads from each new name to the old one.

        The folder is not changed. A name that stands for a sweep labels each of its members.

        Examples
        --------
        >>> import deltabench
        >>> results = deltabench.run("gamma-ratio", "copula", sizes=[256], report=False)
        >>> results.labelled({"Held-out": "copula"}).summary["estimator"].tolist()
        ['Held-out']
        """
        return labelling.renamed(self, labelling.new_names(self.run, labels))

    def table(
        self,
        name: str,
        format: str | None = None,
        *,
        case: Iterable[str] | str | None = None,
        estimators: Iterable[str] | str | None = None,
        sizes: Iterable[float] | None = None,
    ) -> Any:
        """One of the usual tables as a DataFrame; or as text, if `format` is "latex" or "markdown".

        "estimates" has each input's truth beside the mean and standard deviation of its estimates.
        "errors" has the squared bias and the variance, which add up to the mean squared error.
        "rmse" has each RMSE, and "rates" the slopes of log RMSE, both with their standard errors.
        "ranking" has the estimators' scores. `case`, `estimators` and `sizes` choose a part of the
        run, which is then ranked on its own. In LaTeX, a label's $…$ is set as mathematics.

        Examples
        --------
        >>> import deltabench
        >>> results = deltabench.run("gamma-ratio", "copula", sizes=[256], report=False)
        >>> errors = results.table("errors")
        >>> bool(abs(errors["squared_bias"] + errors["variance"] - errors["mse"]).max() < 1e-15)
        True
        """
        return _reporting("on_request").table(self, name, format, case, estimators, sizes)

    def versus(
        self,
        first: str,
        second: str,
        *,
        confidence: float = defaults.CONFIDENCE,
        format: str | None = None,
    ) -> Any:
        """The RMSE of `first` over that of `second`, from their errors on the same samples.

        The DataFrame has a row for each case and size, then "all" for their geometric means. It has
        the `ratio`, its interval from `low` to `high`, and the `p_value` for a ratio of 1, both
        with Bonferroni's correction for all its rows. `pairs` counts the replicates that both
        answered, and `unpaired` those left out because only one did. A test needs four pairs.
        On a population of models there are only the means, whose error is that of drawing the
        models. `format` is as for `table`.

        Examples
        --------
        >>> import deltabench
        >>> names = {"Held-out": "copula", "Classes": "plischke"}
        >>> results = deltabench.run("ishigami", names, sizes=[1024], replicates=8, report=False)
        >>> bool(results.versus("Held-out", "Classes")["high"].max() < 1)
        True
        """
        return _reporting("on_request").versus(self, first, second, confidence, format)

    def plot(
        self,
        name: str,
        *,
        ax: Any = None,
        case: Iterable[str] | str | None = None,
        estimators: Iterable[str] | str | None = None,
        sizes: Iterable[float] | None = None,
        inputs: Iterable[str] | str | None = None,
        slope: float | None = None,
    ) -> Any:
        """Draw one of the report's figures on Matplotlib's axes, under your style, and return them.

        Parameters
        ----------
        name : str
            "rmse", "boxes", "overlap" or "ranks", which are drawn for each case in turn;
            "heat-map", "error-time", "sweep" or "case-sweep"; or "population" or "traits".
        ax : Axes or array of Axes, optional
            One for each panel. By default pyplot makes them.
        case, estimators, sizes, inputs : optional
            Show only these. An estimator looks the same in every figure of the run.
        slope : float, optional
            Of a guide line in "rmse", such as −0.5.

        Examples
        --------
        >>> import deltabench
        >>> from matplotlib.figure import Figure
        >>> results = deltabench.run("gamma-ratio", "copula", sizes=[256, 1024], report=False)
        >>> results.plot("rmse", ax=Figure().subplots()).get_ylabel()
        'RMSE'
        """
        return _reporting("plotting").plot(self, name, ax, case, estimators, sizes, inputs, slope)


def _reporting(module: str) -> Any:
    """Reporting builds on this module and loads Matplotlib, so it is imported on demand."""
    return import_module(f"..reporting.{module}", __package__)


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
    return labelling.renamed(
        Results(path, run, read_estimates(path, run)), labelling.stored_names(run)
    )
