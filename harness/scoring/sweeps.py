"""The error against a setting, for estimators that differ in that setting alone."""

import contextlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import UsageError
from ..planning.settings import joined, parsed, spelt, split
from ..storage.manifest import Manifest
from .credit import shown


class Sweep(NamedTuple):
    title: str  # the estimator, with the settings that stay fixed
    setting: str
    values: dict[str, Any]  # by the estimators' labels; in order, if they are numbers

    @property
    def is_numeric(self) -> bool:
        return all(type(v) in (int, float) and np.isfinite(v) for v in self.values.values())


def sweeps(run: Manifest) -> list[Sweep]:
    found: dict[tuple[str, str], Sweep] = {}
    for label, entry in run["estimators"].items():
        with contextlib.suppress(UsageError):  # an older name may only look like settings
            name, settings = parsed(entry["spec"])
            for key, value in settings.items():
                fixed = {other: settings[other] for other in sorted(settings) if other != key}
                title = shown(joined(split(label)[0], fixed), entry)
                sweep = found.setdefault((joined(name, fixed), key), Sweep(title, key, {}))
                if spelt(value) not in map(spelt, sweep.values.values()):
                    sweep.values[label] = value
    return [_in_order(sweep) for sweep in found.values() if len(sweep.values) > 1]


def _in_order(sweep: Sweep) -> Sweep:
    if not sweep.is_numeric:
        return sweep
    return sweep._replace(values=dict(sorted(sweep.values.items(), key=lambda item: item[1])))


def errors(sweep: Sweep, summary: pd.DataFrame) -> pd.DataFrame:
    """For each size and estimator: `rmse`, its geometric mean over the cases; `relative`, the
    standard error of its logarithm; and `missed`, the replicates with no answer.

    At each size, only the cases count on which every value that answers at all has an RMSE.
    """
    rows = summary[summary["estimator"].isin(sweep.values) & (summary["rmse"] > 0)]
    present = rows.groupby("size")["estimator"].transform("nunique")
    rows = rows[rows.groupby(["size", "case"])["estimator"].transform("size") == present]
    terms = rows.assign(log=np.log(rows["rmse"]), square=(rows["rmse_se"] / rows["rmse"]) ** 2)
    cells = terms.groupby(["size", "estimator"])
    missed = summary.groupby(["size", "estimator"])[["failures", "skipped"]].sum().sum(axis=1)
    table = pd.DataFrame(
        {
            "rmse": np.exp(cells["log"].mean()),
            "relative": np.sqrt(cells["square"].mean() / cells.size()),
        }
    )
    return table.assign(missed=missed.reindex(table.index))
