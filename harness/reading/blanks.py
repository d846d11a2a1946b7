"""Blanks that mean "not applicable": those that follow another input's level."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from estimators.tables import FEW_LEVELS

from ..errors import abbreviate

_LEVEL = "(not applicable)"
_CHANCE = 1e-6  # that so many rows are all blank by accident, among a few thousand levels tried
_EXPLAINED = 0.9  # of a column's blanks. The rest remain failed runs
_APART = 0.1  # of a column's range: how far below its values the new level stands


def with_levels_for_blanks(
    inputs: list[pd.Series], succeeded: np.ndarray, marked: Collection[str]
) -> tuple[list[pd.Series], list[str]]:
    """The inputs, and a notice for each that changed. `succeeded` marks the runs with an output.

    The user has said that the blanks of the `marked` columns are failed runs, so those stay.
    """
    columns, notices = [], []
    for column in inputs:
        blank = column.isna().to_numpy() & (column.name not in marked)
        others = (other for other in inputs if other is not column and blank.any())
        reasons = [found for other in others for found in _all_blank(other, blank)]
        explained, stated = np.zeros(len(blank), dtype=bool), []
        for rows, reason in sorted(reasons, key=lambda found: -found[0].sum()):
            if (rows & ~explained).any():
                stated.append(reason)
            explained |= rows
        if stated and explained.sum() >= _EXPLAINED * blank.sum() and succeeded[explained].any():
            column = _filled(column, explained)
            notices.append(
                f"Column {column.name!r} is blank wherever {' or '.join(stated)}. Those "
                f"{explained.sum():,} blanks are taken to mean not applicable, and are a level of "
                "their own."
            )
        columns.append(column)
    return columns, notices


def _all_blank(other: pd.Series, blank: np.ndarray) -> Iterator[tuple[np.ndarray, str]]:
    """The levels of another input, or the ends of its range, at which every row is blank."""
    fewest = np.log(_CHANCE) / np.log(blank.mean()) if not blank.all() else np.inf
    if other.dtype == "category" or other.nunique() <= FEW_LEVELS:
        shares = pd.Series(blank).groupby(other.to_numpy(object)).agg(["all", "size"])
        levels = shares.index[shares["all"] & (shares["size"] > 1)]
        if (rows := other.isin(levels).to_numpy()).sum() >= min(fewest, max(blank.sum(), 5)):
            texts = (f"{level:g}" if isinstance(level, float) else level for level in levels)
            yield rows, f"{other.name!r} is {abbreviate(texts)}"
        return
    values = other.to_numpy()
    if len(filled := values[~blank & np.isfinite(values)]):
        low, high = filled.min(), filled.max()
        for rows, side, end in ((values < low, "below", low), (values > high, "above", high)):
            if rows.sum() >= fewest:
                yield rows, f"{other.name!r} is {side} {end:.4g}"


def _filled(column: pd.Series, rows: np.ndarray) -> pd.Series:
    if column.dtype == "category":
        return column.astype(object).mask(rows, _LEVEL).astype("category")
    values = column[np.isfinite(column)]
    return column.mask(rows, values.min() - (_APART * np.ptp(values) or 1))
