"""Correlation and regression measures: Borgonovo (2006), section 2. A constant column scores 0."""

from typing import Any

import numpy as np
from scipy import linalg, stats

from ..shared import Array, Unsupported, prepare


def _standard(values: Array) -> Array:
    varies = np.ptp(values, axis=0) > 0
    return (values - values.mean(axis=0)) / np.where(varies, values.std(axis=0), np.inf)


def _standardised(x: Any, y: Any) -> tuple[Array, Array]:
    inputs, output = prepare(x, y).numeric()
    return _standard(inputs), _standard(output)


def pearson(x: Any, y: Any) -> Array:
    """The correlation of each input with the output.

    References
    ----------
    Borgonovo, E. (2006). Measuring uncertainty importance: investigation and comparison of
    alternative approaches. Risk Analysis 26, 1349–1361.

    Examples
    --------
    >>> import numpy as np
    >>> from estimators import companions
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> companions.pearson(x, 4 * x[:, 0] + 3 * x[:, 1]).round(1)
    array([0.8, 0.6])
    """
    inputs, output = _standardised(x, y)
    return output @ inputs / len(output)


def spearman(x: Any, y: Any) -> Array:
    """The correlation of their ranks.

    References
    ----------
    Borgonovo, E. (2006). Measuring uncertainty importance: investigation and comparison of
    alternative approaches. Risk Analysis 26, 1349–1361.

    Examples
    --------
    >>> import numpy as np
    >>> from estimators import companions
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> companions.spearman(x, np.exp(4 * x[:, 0] - 3 * x[:, 1])).round(1)
    array([ 0.8, -0.6])
    """
    inputs, output = prepare(x, y).numeric()
    return pearson(stats.rankdata(inputs, axis=0), stats.rankdata(output))


def standardised_regression(x: Any, y: Any) -> Array:
    """The coefficients of the linear fit of the standardised output to standardised inputs.

    References
    ----------
    Borgonovo, E. (2006). Measuring uncertainty importance: investigation and comparison of
    alternative approaches. Risk Analysis 26, 1349–1361.

    Examples
    --------
    >>> import numpy as np
    >>> from estimators import companions
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> companions.standardised_regression(x, 4 * x[:, 0] + 3 * x[:, 1]).round(1)
    array([0.8, 0.6])
    """
    return linalg.lstsq(*_standardised(x, y))[0]


def r_squared(x: Any, y: Any) -> float:
    """The share of the output's variance that the linear fit explains.

    References
    ----------
    Borgonovo, E. (2006). Measuring uncertainty importance: investigation and comparison of
    alternative approaches. Risk Analysis 26, 1349–1361.

    Examples
    --------
    >>> import numpy as np
    >>> from estimators import companions
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> round(companions.r_squared(x, x[:, 0] + x[:, 0] * x[:, 1]), 1)
    0.5
    """
    inputs, output = _standardised(x, y)
    return float(np.var(inputs @ linalg.lstsq(inputs, output)[0]))


def r_squared_by_input(x: Any, y: Any) -> Array:
    """`r_squared`, repeated for each input, as the harness expects."""
    data = prepare(x, y)
    return np.full(len(data.inputs), r_squared(data, None))


def partial_correlation(x: Any, y: Any) -> Array:
    """The correlation of each input with the output once the other inputs are regressed out.

    References
    ----------
    Borgonovo, E. (2006). Measuring uncertainty importance: investigation and comparison of
    alternative approaches. Risk Analysis 26, 1349–1361.

    Examples
    --------
    >>> import numpy as np
    >>> from estimators import companions
    >>> x = np.random.default_rng(0).normal(size=(20_000, 3))  # the third is not observed
    >>> companions.partial_correlation(x[:, :2], x @ [4, 1, 3]).round(1)
    array([0.8, 0.3])
    """
    inputs, output = _standardised(x, y)
    slopes = linalg.lstsq(inputs, output)[0]
    unexplained = np.var(output - inputs @ slopes)
    if unexplained < 1e-20:
        raise Unsupported("Partial correlation is degenerate: the output is exactly linear.")
    inflation = np.diag(linalg.pinvh(inputs.T @ inputs / len(output)))
    unique = slopes / np.sqrt(np.maximum(inflation, 1))
    return unique / np.sqrt(unique**2 + unexplained)
