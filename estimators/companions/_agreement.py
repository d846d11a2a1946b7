"""How far two rankings of the inputs agree."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from ..shared import Array, EstimatorError

if TYPE_CHECKING:
    import pandas as pd


def savage_scores(importance: Any) -> Array:
    """Σ 1/r from an input's rank to the last, along the last axis; ties share their mean score.

    The most important input has rank 1. The scores stress agreement at the top of a ranking.

    References
    ----------
    Borgonovo, E. (2006). Measuring uncertainty importance: investigation and comparison of
    alternative approaches. Risk Analysis 26, 1349–1361.

    Examples
    --------
    >>> from estimators import companions
    >>> companions.savage_scores([0.5, 0.1, 0.3]).round(2)
    array([1.83, 0.33, 0.83])
    """
    values = -np.asarray(importance, dtype=float)
    by_rank = np.cumsum(1 / np.arange(values.shape[-1], 0, -1))[::-1]
    running = np.r_[0, np.cumsum(by_rank)]
    first, last = (stats.rankdata(values, side, axis=-1).astype(int) for side in ("min", "max"))
    return (running[last] - running[first - 1]) / (last - first + 1)


def agreement(
    measures: "Mapping[str, Any] | pd.DataFrame", scores: str = "savage"
) -> "pd.DataFrame":
    """The correlation matrix of several measures' rankings.

    Parameters
    ----------
    measures : mapping or DataFrame
        For each measure, one value an input; larger means more important.
    scores : {"savage", "rank"}

    References
    ----------
    Borgonovo, E. (2006). Measuring uncertainty importance: investigation and comparison of
    alternative approaches. Risk Analysis 26, 1349–1361.

    Examples
    --------
    >>> from estimators import companions
    >>> measures = {"delta": [0.4, 0.3, 0.2, 0.1], "s1": [0.5, 0.2, 0.3, 0.0]}
    >>> print(companions.agreement(measures, "rank").round(1))
           delta   s1
    delta    1.0  0.8
    s1       0.8  1.0
    """
    import pandas as pd

    transforms = {"savage": savage_scores, "rank": stats.rankdata}
    if scores not in transforms:
        raise EstimatorError(f"scores must be 'savage' or 'rank', not {scores!r}.")
    columns = {name: np.asarray(values, dtype=float) for name, values in measures.items()}
    shapes = {values.shape for values in columns.values()}
    if len(shapes) != 1 or not all(np.isfinite(values).all() for values in columns.values()):
        raise EstimatorError("Every measure must have one finite value for each input.")
    return pd.DataFrame({name: transforms[scores](v) for name, v in columns.items()}).corr()
