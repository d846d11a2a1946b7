"""The regression gate: did accuracy get worse between two runs of the same samples?"""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import refcases

from .. import defaults
from ..errors import UsageError, abbreviate, require_known
from ..scoring.accuracy import CELL, by_replicate
from ..scoring.credit import shown
from ..scoring.results import Results, load
from ..storage.files import records
from ..storage.manifest import cells, different_samples
from ..text import figure, markdown_table, plain_table
from .changes import BETTER, SAME, WORSE, changes_of, judged
from .rules import FAIL, INCONCLUSIVE, PASS

_POOLED = "(all cases)"
_LEAST_PAIRS = 3


@dataclass(frozen=True, eq=False)
class Comparison:
    """A row for each case, estimator and size that both runs have. It is true if it passed."""

    table: pd.DataFrame
    notes: tuple[str, ...]

    def _count(self, result: str) -> int:
        return int(self.table["result"].str.startswith(result).sum())

    @property
    def status(self) -> str:
        """One of "pass", "fail" and "inconclusive"."""
        return FAIL if self._count(WORSE) else INCONCLUSIVE if self._count(INCONCLUSIVE) else PASS

    @property
    def passed(self) -> bool:
        return self.status == PASS

    def __bool__(self) -> bool:
        return self.passed

    @property
    def headline(self) -> str:
        unsure = self._count(INCONCLUSIVE)
        return (
            f"{self.status.upper()}: of {len(self.table)} comparisons, {self._count(WORSE)} got "
            f"worse and {self._count(BETTER)} got better beyond noise."
        ) + (f" {unsure} may have got worse: run both with more replicates." if unsure else "")

    def _changed(self) -> tuple[list[str], list[list[object]]]:
        changed = self.table[(self.table["result"] != SAME) | (self.table["case"] == _POOLED)]
        return ["case", "estimator", "size", "old RMSE", "new RMSE", "adjusted p", "result"], [
            [
                r.case,
                shown(r.estimator),
                r.size or "all",
                *(figure(value, 4) for value in (r.old_rmse, r.new_rmse, r.p_value)),
                r.result,
            ]
            for r in changed.itertuples()
        ]

    def __str__(self) -> str:
        return "\n\n".join([plain_table(*self._changed()), *self.notes, self.headline])

    def to_markdown(self) -> str:
        """For a CI job's summary.

        Examples
        --------
        >>> import harness
        >>> _ = harness.run("gamma-ratio", "partition-kde", sizes=[256], out="a", report=False)
        >>> "PASS" in harness.compare("a", "a").to_markdown()
        True
        """
        summary = markdown_table([self.headline], [[note] for note in self.notes])
        return f"{summary}\n\n{markdown_table(*self._changed())}\n"

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints.

        Examples
        --------
        >>> import harness
        >>> _ = harness.run("gamma-ratio", "partition-kde", sizes=[256], out="a", report=False)
        >>> harness.compare("a", "a").to_dict()["passed"]
        True
        """
        return {
            "status": self.status,
            "passed": self.passed,
            "headline": self.headline,
            "notes": list(self.notes),
            "comparisons": records(self.table),
        }


def compare(
    old: str | os.PathLike[str] | Results,
    new: str | os.PathLike[str] | Results,
    *,
    alpha: float = defaults.ALPHA,
    tolerance: float = defaults.TOLERANCE,
    measure: str | None = None,
) -> Comparison:
    """Test whether the run in `new` is less accurate than the one in `old`: folders, or `Results`.

    Replicates with the same number saw the same sample, so their errors are compared in pairs: for
    each case, estimator and size, and for each estimator over all of them. Holm's method keeps the
    chance of any false alarm at `alpha`. A rise in RMSE of less than the share `tolerance` is
    ignored. A replicate that no longer gives an answer is always a regression. Where the
    replicates can neither show a large rise nor rule it out, the result is inconclusive, which is
    no pass.

    A run holds one measure. With `measure`, runs of any other are refused, so that a gate cannot
    pass on the wrong pair of folders.

    Examples
    --------
    >>> import harness
    >>> for out in ("before", "after"):
    ...     _ = harness.run("gamma-ratio", "partition-kde", sizes=[256], out=out, report=False)
    >>> harness.compare("before", "after").passed
    True
    """
    if not (0 < alpha < 1 and 0 <= tolerance < np.inf):
        raise UsageError("alpha must lie between 0 and 1, and tolerance must not be negative.")
    before, after = (each if isinstance(each, Results) else load(each) for each in (old, new))
    if measure is not None:
        require_known("measure", measure, refcases.measures())
    for results in (before, after):
        if measure not in (None, held := results.run["settings"]["measure"]):
            raise UsageError(f"{results.folder} holds a run of {held}, not of {measure}.")
    pairs = _paired(before, after)
    rows, changes = [], []
    for name, own in pairs.groupby("estimator", sort=False):
        parts = dict(list(own.groupby(CELL, sort=False)))
        for cell, part in parts.items():
            rows.append([*cell, int((part["ok_old"] > part["ok_new"]).sum()), *_totals(part)])
        rows.append([_POOLED, name, 0, 0, *_totals(own)])
        changes += changes_of([tuple(_errors(part)) for part in parts.values()])
    table = pd.DataFrame(rows, columns=[*CELL, "lost", "old_rmse", "new_rmse", "pairs"])
    if table["pairs"].max() < _LEAST_PAIRS and not table["lost"].any():
        raise UsageError(
            f"These runs cannot be compared: telling a change from noise takes at least "
            f"{_LEAST_PAIRS} scored replicates in common."
        )
    table["rise"] = [change.ratio - 1 for change in changes]
    table["p_value"], table["result"] = judged(changes, alpha, tolerance)
    failing = table["lost"] > 0
    table.loc[failing, "result"] = [f"worse: {n} new failures" for n in table["lost"][failing]]
    table = table.sort_values("size", key=lambda size: size == 0, kind="stable", ignore_index=True)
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
        names = " against ".join(abbreviate(r.run["estimators"]) for r in (old, new))
        reason = reason or f"they have no estimator in common ({names})"
    if reason or pairs.empty:
        raise UsageError(
            f"These runs cannot be compared: {reason or 'they have no size in common'}."
        )
    return pairs


def _errors(pairs: pd.DataFrame) -> np.ndarray:
    """The old and the new error of each replicate that both runs scored, as two rows."""
    squares = pairs[["square_old", "square_new"]].dropna().to_numpy(float)
    return np.sqrt(np.minimum(squares, 1e200)).T  # an overflow is an error like any other wild one


def _totals(pairs: pd.DataFrame) -> list[float]:
    """Both RMSEs, and the number of pairs."""
    count = (errors := _errors(pairs)).shape[1]
    return [*(np.sqrt(np.mean(errors**2, axis=1)) if count else [np.nan] * 2), count]


def _left_out(old: Results, new: Results) -> list[str]:
    planned = [cells(results.run).keys() for results in (old, new)]
    return [
        f"Not compared, since only the {side} run has them: "
        f"{abbreviate(f'{name} on {case} at {size}' for case, name, size in sorted(own - other))}."
        for side, own, other in zip(("old", "new"), planned, planned[::-1], strict=True)
        if own - other
    ]
