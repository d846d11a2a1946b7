"""Our variant of a published method is shown as ours. Its stored name stays as it is."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..storage.manifest import method_of
from .results import Results

MARK = " (ours)"


def shown(label: str, entry: Mapping[str, Any] | None = None) -> str:
    """`entry` is the estimator's in run.json, which tells a user's namesake from a built-in."""
    method = method_of(entry or {"spec": label})
    return label + MARK if method and method.variant else label


def credited(results: Results) -> Results:
    """The run, with its estimators under the names that tables, legends and pages give them."""
    run = results.run
    names = {label: shown(label, entry) for label, entry in run["estimators"].items()}
    if list(names) == list(names.values()):
        return results
    renamed = {
        "estimators": {names[label]: entry for label, entry in run["estimators"].items()},
        "cells": [[case, names[label], *rest] for case, label, *rest in run["cells"]],
    }
    column = results.estimates["estimator"].cat.rename_categories(names)
    rows = results.estimates.assign(estimator=column)
    return replace(results, run=run | renamed, estimates=rows, cells=None)
