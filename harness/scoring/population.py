"""What to expect of each estimator on a model that is drawn from the generator.

The unit is the model. Its figures carry the noise of its own replicates, so resampling the models
gives intervals that allow for both.
"""

import numpy as np
import pandas as pd

import refcases

from ..storage.manifest import Manifest, floor
from .accuracy import CELL
from .ranking import kind_of, replicates, worst_square

ALL = "all"
_RESAMPLES, _LEVEL = 2000, 0.95
_QUANTILES = {"q10": 0.1, "q25": 0.25, "q75": 0.75, "q90": 0.9}
_SHARES = ("wins", "failures", "coverage", "coverage_of_effects")
COLUMNS = [
    *("trait", "kind", "estimator", "size", "models", "median", "median_low", "median_high"),
    *_QUANTILES,
    *(share + end for share in _SHARES for end in ("", "_low", "_high")),
]


def over_floor(run: Manifest) -> bool:
    return all(floor(run, case) > 0 for case in run["cases"])


def by_model(estimates: pd.DataFrame, run: Manifest) -> pd.DataFrame:
    """A row for each model, estimator and size. No answer counts as the worst, as in a ranking."""
    rows = replicates(estimates)
    worst = rows["case"].map({case: worst_square(run, case) for case in run["cases"]})
    rows = rows.assign(square=rows["square"].fillna(worst), failures=1 - rows["ok"])
    cells = rows.groupby(CELL)[["square", "failures", "covered"]].mean()
    effects = estimates[(estimates["reference"] != 0) & estimates["low"].notna()]
    inside = effects["reference"].between(effects["low"], effects["high"]).astype(float)
    keys = [effects["case"].astype(str), effects["estimator"].astype(str), effects["size"]]
    cells = cells.assign(coverage_of_effects=inside.groupby(keys).mean()).reset_index()
    cells = cells.dropna(subset="square").rename(columns={"covered": "coverage"})
    cells["kind"] = [kind_of(run, name) for name in cells["estimator"]]
    cells["error"] = np.sqrt(cells["square"])
    if over_floor(run):
        cells["error"] *= np.sqrt(cells["size"]) / [floor(run, case) for case in cells["case"]]
    return cells.assign(wins=_wins(cells))


def _wins(cells: pd.DataFrame) -> pd.Series:
    """1 for the least error of a kind on a model, shared if tied; NaN where there is no rival."""
    contests = [cells[key] for key in ("case", "kind", "size")]
    errors = cells["error"].groupby(contests)
    first = (cells["error"] <= errors.transform("min") * (1 + 1e-9)) & (cells["failures"] < 1)
    shares = first / first.groupby(contests).transform("sum").clip(lower=1)
    return shares.where(errors.transform("size") > 1)


def summarise(models: pd.DataFrame, run: Manifest) -> pd.DataFrame:
    """The table of population.csv: all the models first, and then those of each trait."""
    rows = []
    for trait in (ALL, *refcases.traits()):
        members = [c for c, case in run["cases"].items() if trait in (ALL, *case["tags"])]
        own = models[models["case"].isin(members)]
        for (kind, size, name), cells in own.groupby(["kind", "size", "estimator"]):
            rows.append([trait, kind, name, size, len(cells), *_figures(cells)])
    return pd.DataFrame(rows, columns=COLUMNS)


def _figures(cells: pd.DataFrame) -> list[float]:
    errors = cells["error"].to_numpy()
    found = [*_median(errors), *np.quantile(errors, list(_QUANTILES.values()))]
    return found + [end for share in _SHARES for end in _share(cells[share].dropna().to_numpy())]


def _resampled(values: np.ndarray) -> np.ndarray:
    return np.random.default_rng(0).choice(values, (_RESAMPLES, len(values)))


def _median(errors: np.ndarray) -> list[float]:
    """With a percentile bootstrap's interval."""
    ends = np.quantile(np.median(_resampled(errors), axis=1), [(1 - _LEVEL) / 2, (1 + _LEVEL) / 2])
    return [float(np.median(errors)), *(ends if len(errors) > 1 else (np.nan, np.nan))]


def _share(shares: np.ndarray) -> list[float]:
    """The mean of the models' shares, and its interval.

    Each end is from the resamples of the shares and one more model, which has the share 0 or 1. So
    models that all agree still leave room for a rare kind that was not drawn.
    """
    if not len(shares):
        return [np.nan] * 3
    low, high = (_resampled(np.append(shares, extra)).mean(axis=1) for extra in (0, 1))
    ends = np.quantile(low, (1 - _LEVEL) / 2), np.quantile(high, (1 + _LEVEL) / 2)
    return [float(shares.mean()), *map(float, ends)]
