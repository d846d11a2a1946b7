"""Estimators that differ in one setting alone, or cases in one parameter; and their errors."""

import contextlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import refcases

from ..errors import UsageError
from ..planning.labels import stem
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
                title = stem(label) if "stored" in entry else title
                sweep = found.setdefault((joined(name, fixed), key), Sweep(title, key, {}))
                if spelt(value) not in map(spelt, sweep.values.values()):
                    sweep.values[label] = value
    return [_in_order(sweep) for sweep in found.values() if len(sweep.values) > 1]


def case_sweeps(run: Manifest) -> list[Sweep]:
    """Of built-in cases that differ in one parameter. A name leaves out those at their defaults."""
    given: dict[str, dict[str, dict[str, Any]]] = {}
    for label, entry in run["cases"].items():
        name = split(entry["spec"])[0]
        if not entry.get("fingerprint") and name in refcases.names() + refcases.names("vector"):
            given.setdefault(name, {})[label] = parsed(entry["spec"])[1]
    found: dict[tuple[str, str], Sweep] = {}
    for name, cases in given.items():
        defaults = refcases.get(name).parameters if len(cases) > 1 else {}
        for key in [key for key in defaults if any(key in own for own in cases.values())]:
            for label, own in cases.items():
                fixed = joined(name, {other: own[other] for other in own if other != key})
                if (value := own.get(key, defaults[key])) is not None:
                    title = stem(label) if "stored" in run["cases"][label] else fixed
                    found.setdefault((fixed, key), Sweep(title, key, {})).values[label] = value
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
