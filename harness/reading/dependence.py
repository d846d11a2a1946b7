"""A quick look at whether outputs follow inputs, for decisions that come before any estimate."""

import numpy as np
import pandas as pd

_CLEAR = 5.0  # standard errors. Chance stays below 4.5 even among 5,000 inputs
_PERFECT = 0.9  # a correlation that counts as clear where the rows are too few for that
_WAVES = np.arange(1, 5)  # half periods across an input's range
_ROWS_SEEN = 20_000


def strength(inputs: list[pd.Series], outputs: list[pd.Series]) -> float:
    """The largest correlation, in standard errors, of a wave in an input with an output's rank.

    The rank's distance from the middle is tried too, for an input that only changes the spread.
    """
    if not (inputs and outputs and len(outputs[0])):
        return 0.0
    rows = slice(None, None, 1 + len(outputs[0]) // _ROWS_SEEN)
    ranks = np.column_stack([_ranks(y.iloc[rows]) for y in outputs])
    responses = _standardised(np.hstack([ranks, np.abs(ranks - 0.5)]))
    waves = (np.cos(np.pi * np.outer(_ranks(x.iloc[rows]), _WAVES)) for x in inputs)
    sums = max(np.abs(_standardised(wave).T @ responses).max() for wave in waves)
    return float(sums / np.sqrt(len(ranks)))


def is_clear(found: float, rows: int) -> bool:
    return rows > 2 and found > min(_CLEAR, _PERFECT * np.sqrt(rows))


def _ranks(column: pd.Series) -> np.ndarray:
    """From 0 to 1, and NaN where a value is missing. Categories get an arbitrary order."""
    if column.dtype.kind not in "fiu":
        column = pd.Series(pd.factorize(column)[0]).where(column.notna().to_numpy())
    return (column.rank().to_numpy() - 0.5) / max(column.count(), 1)


def _standardised(columns: np.ndarray) -> np.ndarray:
    """A missing value counts as the mean, and so for nothing."""
    known = np.isfinite(columns)
    counts = np.maximum(known.sum(axis=0), 1)
    centred = np.where(known, columns - np.nansum(columns, axis=0) / counts, 0)
    return centred / np.maximum(np.sqrt(np.mean(centred**2, axis=0)), 1e-6)
