"""The regression gate: did accuracy get worse between two runs of the same samples?"""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .errors import UsageError, some
from .storage.files import records
from .storage.manifest import different_samples
from .storage.results import Results, load
from .summaries.accuracy import CELL, by_replicate
from .text import figure, markdown_table, plain_table

_POOLED = "(all cases)"
_LEAST_PAIRS = 3


@dataclass(frozen=True, eq=False)
class Comparison:
    """A row for each case, estimator and size that both runs have. It is true if it passed."""

    table: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.table["result"].str.startswith("worse").any()

    def __bool__(self) -> bool:
        return self.passed

    @property
    def headline(self) -> str:
        worse, better = (self.table["result"].str.startswith(k).sum() for k in ("worse", "better"))
        return (
            f"{'PASS' if self.passed else 'FAIL'}: of {len(self.table)} comparisons, "
            f"{worse} got worse and {better} got better beyond noise."
        )

    def _changed(self) -> tuple[list[str], list[list[object]]]:
        changed = self.table[(self.table["result"] != "same") | (self.table["case"] == _POOLED)]
        return ["case", "estimator", "size", "old RMSE", "new RMSE", "adjusted p", "result"], [
            [
                r.case,
                r.estimator,
                r.size or "all",
                *(figure(value, 4) for value in (r.old_rmse, r.new_rmse, r.p_value)),
                r.result,
            ]
            for r in changed.itertuples()
        ]

    def __str__(self) -> str:
        return "\n\n".join([plain_table(*self._changed()), *self.notes, self.headline])

    def to_markdown(self) -> str:
        summary = markdown_table([self.headline], [[note] for note in self.notes])
        return f"{summary}\n\n{markdown_table(*self._changed())}\n"

    def to_dict(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "headline": self.headline,
            "notes": list(self.notes),
            "comparisons": records(self.table),
        }


def compare(
    old: str | os.PathLike[str],
    new: str | os.PathLike[str],
    *,
    alpha: float = 0.01,
    tolerance: float = 0.01,
) -> Comparison:
    """Test whether the run in `new` is less accurate than the one in `old`.

    Replicates with the same number saw the same sample, so their errors are compared in pairs, by
    a t-test for each case, estimator and size and one for each estimator over all of them. Holm's
    method keeps the chance of any false alarm at `alpha`. A rise in RMSE of less than the share
    `tolerance` is ignored. A replicate that no longer gives an answer is always a regression.
    """
    if not (0 < alpha < 1 and 0 <= tolerance < np.inf):
        raise UsageError("alpha must lie between 0 and 1, and tolerance must not be negative.")
    before, after = load(old), load(new)
    pairs = _paired(before, after)
    rows, scaled = [], []
    for cell, part in pairs.groupby(CELL, sort=False):
        both = np.sqrt(part[["square_old", "square_new"]].dropna())
        lost = int((part["ok_old"] > part["ok_new"]).sum())
        rows.append([*cell, lost, *_paired_test(both)])
        scaled.append(both / (both.to_numpy().mean() or 1) if len(both) else both)
    everything = pd.concat(scaled)
    for name, part in pairs.groupby("estimator", sort=False):
        _, _, *test = _paired_test(everything[everything.index.isin(part.index)])
        rmse = np.sqrt(part[["square_old", "square_new"]].dropna().mean())
        rows.append([_POOLED, name, 0, 0, *rmse, *test])
    table = pd.DataFrame(
        rows, columns=[*CELL, "lost", "old_rmse", "new_rmse", "pairs", "rise", "p"]
    )
    if table["pairs"].max() < _LEAST_PAIRS and not table["lost"].any():
        raise UsageError(
            f"These runs cannot be compared: telling a change from noise takes at least "
            f"{_LEAST_PAIRS} scored replicates in common."
        )
    table["p_value"] = _holm(table.pop("p").to_numpy())
    clear = (table["p_value"] < alpha) & (table["rise"].abs() > tolerance)
    table["result"] = np.where(clear, np.where(table["rise"] > 0, "worse", "better"), "same")
    failing = table["lost"] > 0
    table.loc[failing, "result"] = [f"worse: {n} new failures" for n in table["lost"][failing]]
    return Comparison(table, tuple(_left_out(before, after)))


def _paired(old: Results, new: Results) -> pd.DataFrame:
    reason = different_samples(old.run, new.run)
    for results in (old, new):
        if results.missing:
            reason = reason or f"{results.folder} is unfinished; run its command again"
    sides = [
        by_replicate(r.estimates).reset_index().astype(dict.fromkeys(CELL[:2], str))
        for r in (old, new)
    ]
    pairs = sides[0].merge(sides[1], on=[*CELL, "replicate"], suffixes=("_old", "_new"))
    if not old.run["estimators"].keys() & new.run["estimators"].keys():
        names = " against ".join(some(r.run["estimators"]) for r in (old, new))
        reason = reason or f"they have no estimator in common ({names})"
    if reason or pairs.empty:
        raise UsageError(
            f"These runs cannot be compared: {reason or 'they have no size in common'}."
        )
    return pairs


def _paired_test(errors: pd.DataFrame) -> list[float]:
    """Both RMSEs, the number of pairs, the relative rise, and the one-sided p in its direction."""
    old, new = np.sqrt((errors**2).mean())
    change, n = errors["square_new"] - errors["square_old"], len(errors)
    if n < _LEAST_PAIRS or not change.mean():
        return [old, new, n, 0.0, 1.0]
    t = abs(change.mean()) / max(change.sem(), 1e-300)
    return [
        old,
        new,
        n,
        change.mean() / max(errors["square_old"].mean(), 1e-12),
        stats.t.sf(t, n - 1),
    ]


def _holm(p: np.ndarray) -> np.ndarray:
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def _left_out(old: Results, new: Results) -> list[str]:
    cells = [{tuple(cell[:3]) for cell in results.run["cells"]} for results in (old, new)]
    return [
        f"Not compared, since only the {side} run has them: "
        f"{some(f'{name} on {case} at {size}' for case, name, size in sorted(own - other))}."
        for side, own, other in zip(("old", "new"), cells, cells[::-1], strict=True)
        if own - other
    ]
