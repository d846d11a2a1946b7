"""The checks on a column of weights."""

import numpy as np
import pandas as pd

from ..errors import UsageError


def require_usable(weights: pd.Series, counted: np.ndarray) -> None:
    """Only the rows that are `counted` need a weight. The messages name the file's rows."""
    where = f"The --weight column {weights.name!r}"
    if weights.dtype == "category":
        raise UsageError(f"{where} must hold numbers, not {weights.cat.categories[0]!r}.")
    for bad, kind in ((~np.isfinite(weights), "missing or infinite"), (weights < 0, "negative")):
        if (bad := bad.to_numpy() & counted).any():
            others = f" and {bad.sum() - 1:,} more" if bad.sum() > 1 else ""
            raise UsageError(
                f"{where} is {kind} in row {weights.index[bad.argmax()]}{others}. A weight must be "
                "0 or more, and not a logarithm."
            )
    if counted.any() and not weights[counted].any():
        raise UsageError(f"{where} is zero in every row, so no run counts.")
