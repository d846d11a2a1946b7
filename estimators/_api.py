"""The front door for given data."""

import inspect
from collections.abc import Sequence
from numbers import Real
from typing import Any

from ._data import prepare
from ._errors import EstimatorError
from ._partition_cdf import partition_cdf
from ._registry import describe, get
from ._types import Estimate, Seed


def delta(
    x: Any,
    y: Any,
    method: str = "copula",
    confidence: float | None = None,
    rng: Seed = None,
    *,
    groups: Sequence[Sequence[int | str]] | None = None,
    drop_invalid: bool = False,
) -> Estimate:
    """Estimate Borgonovo's δ of each input from a sample of model runs.

    Parameters
    ----------
    x : array, list of rows or DataFrame, shape (n, d)
        The inputs. Text and unordered categorical columns are categories.
    y : array, list or Series, shape (n,)
        The output. Rows are matched with `x` by position.
    method : {"copula", "partition-kde", "salib", "jaxgsa"}
    confidence : float, optional
        A level such as 0.95. It adds intervals and, for `copula`, p-values for independence.
    rng : int or numpy.random.Generator, optional
        Seeds the p-values, and the peers' resampling.
    groups : sequence of sequences of indices or names, optional
        Estimate one value for each group of up to three inputs (`copula` only).
    drop_invalid : bool
        Leave out rows with NaN, missing or infinite values instead of refusing them.

    Returns
    -------
    Estimate

    Raises
    ------
    EstimatorError
        A `ValueError` that names what is wrong with the data or the request.
    """
    function = get(method)
    accepted = inspect.signature(function).parameters
    if "delta" not in describe(method).measures or "problem" in accepted:
        raise EstimatorError(
            f"{method} does not estimate δ from given data; call estimators.get({method!r})."
        )
    if confidence is not None and not (isinstance(confidence, Real) and 0 < confidence < 1):
        raise EstimatorError(f"confidence must lie between 0 and 1, as 0.95 does: {confidence!r}.")
    options: dict[str, Any] = {"confidence": confidence, "groups": groups}
    for name, value in options.items():
        if value is not None and name not in accepted:
            raise EstimatorError(f"{method} does not take {name}; copula does.")
    options |= {"rng": rng, "test": confidence is not None}
    data = prepare(x, y, drop_invalid)
    result = function(data, None, **{k: v for k, v in options.items() if k in accepted})
    return result if isinstance(result, Estimate) else Estimate(result, data.names)


def ks(x: Any, y: Any, *, drop_invalid: bool = False) -> Estimate:
    """The expected Kolmogorov-Smirnov distance of each input. Data are as for `delta`."""
    data = prepare(x, y, drop_invalid)
    return Estimate(partition_cdf(data, None, "ks"), data.names, measure="ks")


def kuiper(x: Any, y: Any, *, drop_invalid: bool = False) -> Estimate:
    """The expected Kuiper distance of each input. Data are as for `delta`."""
    data = prepare(x, y, drop_invalid)
    return Estimate(partition_cdf(data, None, "kuiper"), data.names, measure="kuiper")
