"""One score an estimator, and the ranking that the scores can bear.

Estimators of given data and those that choose their own points are ranked apart. Within a kind,
only the replicates that all of them were given count, so none gains by running at other sizes.

The cases are either fixed, and then only the replicates are noisy; or *sampled*, as generated
models are, and then the score stands for all the models that might have been drawn.
"""

from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import refcases

from ..storage.manifest import Manifest, floor, truth
from .accuracy import by_replicate

KINDS = ("given data", "model-based")
COLUMNS = [
    *("kind", "rank", "tied", "estimator", "score", "low", "high", "worst_case", "worst"),
    *("cases", "replicates", "unanswered", "coverage", "seconds"),
]
_CASE_COLUMNS = ["kind", "estimator", "case", "sizes", "score", "unanswered", "counted"]
_RATIO_COLUMNS = ["estimator", "against", "ratio", "low", "high"]
_LEVEL, _RESAMPLES = 0.95, 2000
# A case counts as no better than the estimator's median case over this, and no worse than that
# times this. Among six cases, one that is known by heart then gains at most 4^(1/6) = 1.26.
BOUND = 4
_LEAST, _MOST = 1e-12, 1e100  # an error, so that its logarithm and its square are finite


@dataclass(frozen=True)
class Standings:
    """`table` has a row for each estimator, and `by_case` one for each estimator and case.

    `ratios` has one for each ordered pair of estimators of a kind: the ratio of their scores, with
    an interval that leaves out the noise that they share.
    """

    table: pd.DataFrame
    by_case: pd.DataFrame
    ratios: pd.DataFrame
    over_floor: bool  # if some case has no floor, the scores are plain RMSEs
    sampled: bool = False

    @property
    def unit(self) -> str:
        return "RMSE / floor" if self.over_floor else "RMSE"


class _CaseScores(NamedTuple):
    """One case, for the estimators of one kind that ran it."""

    logs: pd.Series  # log(RMSE / floor), over the sizes
    noise: list[np.ndarray]  # for each size, (replicates, estimators): see `_jackknife`
    rows: pd.DataFrame  # the replicates that count


class _Overall(NamedTuple):
    """All the cases that count, for the estimators of one kind."""

    by_case: pd.DataFrame  # log scores, with a row for each estimator and a column for each case
    logs: np.ndarray  # each estimator's log score
    noise: list[np.ndarray]  # of those: see `_jackknife`


def kind_of(run: Manifest, estimator: str) -> str:
    return KINDS[bool(run["estimators"][estimator].get("model_based"))]


def replicates(estimates: pd.DataFrame) -> pd.DataFrame:
    return by_replicate(estimates).reset_index().astype({"case": str, "estimator": str})


def standings(estimates: pd.DataFrame, run: Manifest) -> Standings:
    return of_replicates(replicates(estimates), run)


def of_replicates(rows: pd.DataFrame, run: Manifest, sampled: bool = False) -> Standings:
    """`rows` are as `replicates` gives them."""
    rows = rows[rows["case"].isin([c for c in run["cases"] if not np.isnan(truth(run, c)).any()])]
    over_floor = len(rows) > 0 and all(floor(run, case) > 0 for case in rows["case"].unique())
    ranked, by_case, ratios = [], [], []
    for kind in KINDS:
        own = rows[rows["estimator"].isin(e for e in run["estimators"] if kind_of(run, e) == kind)]
        own, counted = _of_those_that_answered(own), {}
        for case, part in own.groupby("case", sort=False):
            if (scores := _score_case(part, run, case, over_floor, sampled)) is None:
                continue
            if len(scores.logs) == own["estimator"].nunique():
                counted[case] = scores
            sizes = tuple(sorted(set(scores.rows["size"])))
            missed = (scores.rows["ok"] == 0).groupby(scores.rows["estimator"]).sum()
            by_case += [
                [kind, name, case, sizes, np.exp(value), missed[name], case in counted]
                for name, value in scores.logs.items()
            ]
        if counted:
            overall = _over_the_cases(counted, sampled)
            ranked += _rank(kind, counted, overall)
            ratios += _ratios(overall)
    return Standings(
        pd.DataFrame(ranked, columns=COLUMNS),
        pd.DataFrame(by_case, columns=_CASE_COLUMNS),
        pd.DataFrame(ratios, columns=_RATIO_COLUMNS),
        over_floor,
        sampled,
    )


def _of_those_that_answered(rows: pd.DataFrame) -> pd.DataFrame:
    """An estimator that gave no answer at all has no score, and takes no place."""
    return rows[rows.groupby("estimator")["ok"].transform("max") > 0]


def _score_case(
    rows: pd.DataFrame, run: Manifest, case: str, over_floor: bool, pooled: bool = False
) -> _CaseScores | None:
    """None if the estimators have no replicate in common.

    The logarithm of an RMSE from few replicates reads low, and more so for a noisy estimator than
    for a biased one. `pooled` lessens that: it averages the sizes' squares before the logarithm.
    """
    entrants = rows.groupby(["size", "replicate"])["estimator"].transform("size")
    rows = rows[entrants == rows["estimator"].nunique()]
    if rows.empty:
        return None
    least = max(run["cases"][case]["error"], _LEAST)  # no smaller error can be shown
    logs, noise = [], []
    for size, cell in rows.groupby("size"):
        table = cell.pivot(index="replicate", columns="estimator", values="square")
        squares = np.clip(table.to_numpy(), least**2, _MOST**2)
        penalty = np.fmax(np.fmax.reduce(squares), worst_square(run, case))
        squares = np.where(np.isnan(squares), penalty, squares)
        # At the budget, not at the evaluations used: leaving some unused earns nothing.
        unit = floor(run, case) / np.sqrt(size) if over_floor else 1
        logs.append(np.log(squares.mean(axis=0)) / 2 - np.log(unit))
        noise.append(_jackknife(squares))
    mean = np.log(np.exp(2 * np.array(logs)).mean(axis=0)) / 2 if pooled else np.mean(logs, axis=0)
    return _CaseScores(pd.Series(mean, table.columns), [part / len(logs) for part in noise], rows)


def worst_square(run: Manifest, case: str) -> float:
    """The mean squared error of the worst answer within the measure's range.

    A replicate with no answer counts as this, or as its cell's worst answer if that is worse, so
    declining never pays. An unbounded measure is missed by its own size, and by 1 at least.
    """
    measure, values = refcases.describe(run["settings"]["measure"]), truth(run, case)
    errors = np.maximum(values - measure.low, measure.high - values)
    return float(np.mean(np.where(np.isfinite(errors), errors, np.maximum(abs(values), 1)) ** 2))


def _jackknife(squares: np.ndarray) -> np.ndarray:
    """How log RMSE moves without each replicate, scaled so that the squares sum to its variance.

    A difference of two columns does the same for a difference of two log RMSEs, and leaves out the
    noise that two estimators share by seeing the same samples.
    """
    count = len(squares)
    if count < 2:
        return np.full_like(squares, np.nan)
    rest = np.maximum(squares.sum(axis=0) - squares, (count - 1) * squares.min(axis=0))
    logs = np.log(rest) / 2
    return (logs - logs.mean(axis=0)) * np.sqrt((count - 1) / count)


def _margin(noise: list[np.ndarray], weights: np.ndarray) -> float:
    """Half the interval of a weighted sum of log scores, by Welch and Satterthwaite's rule."""
    variances = np.array([np.sum((part @ weights) ** 2) for part in noise])
    if not (total := variances.sum()) > 0:
        return float(total)  # 0, or NaN where a cell has one replicate
    freedom = 1 / np.sum((variances / total) ** 2 / [len(part) - 1 for part in noise])
    return float(stats.t.ppf((1 + _LEVEL) / 2, freedom) * np.sqrt(total))


def _places(logs: np.ndarray, noise: list[np.ndarray]) -> np.ndarray:
    """1, 2, 2, 4, …: a place ends only where all above it clearly lead all below it."""
    order, pick = np.argsort(logs, kind="stable"), np.eye(len(logs))
    clear = np.array(
        [[logs[b] - logs[a] > _margin(noise, pick[b] - pick[a]) for b in order] for a in order]
    )
    starts = [k + 1 if clear[:k, k:].all() else 1 for k in range(len(order))]
    return np.maximum.accumulate(starts)[np.argsort(order)]


def leaders(rows: pd.DataFrame, run: Manifest, case: str) -> list[str]:
    """Those who share the first place on these `replicates` of one case, by the ranking's rule."""
    scores = _score_case(_of_those_that_answered(rows), run, case, over_floor=False)
    if scores is None:
        return []
    return list(scores.logs.index[_places(scores.logs.to_numpy(), scores.noise) == 1])


def _bounded_mean(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's winsorised mean, and its derivative by each entry, which weighs the noise.

    Of two middle cases the worse is the median, so that one of two cases cannot win either.
    """
    count, columns = len(logs), np.arange(logs.shape[1])
    middle = np.argsort(logs, axis=0, kind="stable")[count // 2]
    median = logs[middle, columns]
    bounded = np.clip(logs, median - np.log(BOUND), median + np.log(BOUND))
    weights = (bounded == logs) / count
    weights[middle, columns] += 1 - weights.sum(axis=0)  # a bounded case moves with the median
    return bounded.mean(axis=0), weights


def _bootstrap(logs: np.ndarray) -> np.ndarray:
    """How the log scores move when the cases are resampled, scaled as `_jackknife` scales it."""
    if len(logs) < 2:
        return np.full_like(logs, np.nan)
    picks = np.random.default_rng(0).integers(len(logs), size=(_RESAMPLES, len(logs)))
    scores = np.array([_bounded_mean(logs[pick])[0] for pick in picks])
    return (scores - scores.mean(axis=0)) / np.sqrt(_RESAMPLES - 1)


def _over_the_cases(cases: dict[str, _CaseScores], sampled: bool) -> _Overall:
    """Every case weighs the same, within `BOUND`."""
    by_case = pd.DataFrame({case: scores.logs for case, scores in cases.items()})
    logs, weights = _bounded_mean(by_case.to_numpy().T)
    if sampled:
        noise = [_bootstrap(by_case.to_numpy().T)]
    else:
        weighted = zip(cases.values(), weights, strict=True)
        noise = [part * weight for scores, weight in weighted for part in scores.noise]
    return _Overall(by_case, logs, noise)


def _with_interval(log: float, margin: float) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.exp(log + np.array([0, -margin, margin]))


def _ratios(overall: _Overall) -> list[list[object]]:
    """Each estimator's score over each other's, by the margins that decide the places."""
    names, pick, rows = overall.by_case.index, np.eye(len(overall.logs)), []
    for own, other in permutations(np.argsort(overall.logs, kind="stable"), 2):
        contrast = pick[own] - pick[other]
        ratio = _with_interval(overall.logs @ contrast, _margin(overall.noise, contrast))
        rows.append([names[own], names[other], *ratio])
    return rows


def _rank(kind: str, cases: dict[str, _CaseScores], overall: _Overall) -> list[list[object]]:
    """The rows of one kind, the best first."""
    by_case, logs, noise = overall
    places, ranked = _places(logs, noise), []
    counted = pd.concat([scores.rows for scores in cases.values()]).groupby("estimator")
    for k in np.argsort(logs, kind="stable"):
        name, margin = by_case.index[k], _margin(noise, np.eye(len(logs))[k])
        own, rows = by_case.loc[name], counted.get_group(name)
        score = _with_interval(logs[k], margin)
        place = [places[k], np.sum(places == places[k]) > 1]
        counts = [len(cases), len(rows), int(np.sum(rows["ok"] == 0))]
        timing = [rows["covered"].mean(), rows["seconds"].dropna().quantile(0.5)]
        ranked.append(
            [kind, *place, name, *score, own.idxmax(), np.exp(own.max()), *counts, *timing]
        )
    return ranked
