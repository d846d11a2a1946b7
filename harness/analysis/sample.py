"""The runs that did not fail, and how they were drawn. Outputs that fail together share one."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

import estimators
from estimators.tables import INDEPENDENT, Design, drifting_input, find_design

from ..reading.runs import Runs

_ENOUGH_RUNS = 20  # for their numbers to mark blocks on no other evidence
_OUTPUTS_SEEN = 16  # by the search for a design


@dataclass(frozen=True, eq=False)
class Sample:
    kept: np.ndarray
    x: pd.DataFrame
    weights: np.ndarray | None
    design: Design


def frame(columns: list[pd.Series], kept: np.ndarray) -> pd.DataFrame:
    rows = slice(None) if kept.all() else kept
    return pd.DataFrame({column.name: column.array[rows] for column in columns}, copy=False)


def sample_of(runs: Runs, outputs: list[pd.Series], kept: np.ndarray, uses_blocks: bool) -> Sample:
    """It warns of the design once. Blocks matter only to a method that `uses_blocks`."""
    if runs.weights is not None:
        kept = kept & (runs.weights.to_numpy() > 0)
    x = frame(runs.inputs, kept)
    ys = [y[kept].reset_index(drop=True) for y in outputs[:: 1 + len(outputs) // _OUTPUTS_SEEN]]
    stated, numbers, weights = (
        None if column is None else column.to_numpy()[kept]
        for column in (runs.blocks, runs.numbers, runs.weights)
    )
    with warnings.catch_warnings(record=True, action="always") as cautions:
        design = find_design(x, *ys, blocks=stated, weights=weights)
        if stated is None and _marks_blocks(numbers, x, design):
            cautions.clear()
            design = find_design(x, *ys, blocks=numbers, weights=weights)
    messages = [str(each.message) for each in cautions if uses_blocks or not design.is_a_sample]
    if design.name == INDEPENDENT and (name := drifting_input(x, *ys)):
        messages.append(
            f"The law of {name!r} drifts along the rows, as when an optimiser chose them. They are "
            "then no sample of one law, and an input that is never read can seem to matter."
        )
    for message in messages:
        warnings.warn(message, estimators.SampleWarning, stacklevel=3)
    return Sample(kept, x, weights, design)


def _marks_blocks(numbers: np.ndarray | None, x: pd.DataFrame, found: Design) -> bool:
    """Whether run numbers join rows that the data did not.

    A number that counts the repeats of each point marks no block. So some input must be fixed
    within each run, or else the data must show no blocks of their own.
    """
    if numbers is None or (count := len(pd.unique(numbers))) >= found.blocks:
        return False
    fixed = (x.groupby(numbers).nunique() <= 1).all() & (x.nunique() > 1)
    return bool(fixed.any() or (found.blocks == len(x) and count >= _ENOUGH_RUNS))
