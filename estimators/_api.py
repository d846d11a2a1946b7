"""The front door for given data."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ._registry import describe, get, names
from .ours.copula.evenness import inputs_on_a_net
from .ours.copula.independence import IndependenceTest, with_test
from .ours.joint.exchanged import Exchanged
from .shared import Array, Data, Estimate, EstimatorError, Seed, Unsupported, prepare, suggestion
from .shared.layout.design import Design
from .shared.layout.detection import Layout, layout_of


def delta(
    x: Any,
    y: Any,
    method: str = "copula",
    confidence: float | None = None,
    rng: Seed = None,
    *,
    groups: Sequence[Sequence[int | str]] | None = None,
    given: int | str | Sequence[int | str] | None = None,
    blocks: Any = None,
    weights: Any = None,
    drop_invalid: bool = False,
) -> Estimate:
    """Estimate Borgonovo's δ of each input from a sample of model runs.

    Parameters
    ----------
    x : array, list of rows or DataFrame, shape (n, d)
        The inputs. Text and unordered categorical columns are categories.
    y : array, list or Series, shape (n,)
        The output. Rows are matched with `x` by position. With two or three columns, `copula` gives
        δ of the whole vector.
    method : str
        "copula"; "emulator-data", which is far more precise for a few hundred runs of a smooth
        model; "partition-kde", "plischke" or "single-loop"; or a peer, "salib" or "jaxgsa".
    confidence : float, optional
        A level such as 0.95. It adds intervals and, for `copula`, p-values for independence.
    rng : int or numpy.random.Generator, optional
        Seeds the p-values, the emulator, and any resampling.
    groups : sequence of sequences of indices or names, optional
        Estimate one value for each group of inputs (`copula` only). The result's `lower_bound` says
        which values may leave out part of the effect, as that of a large group may.
    given : index or name, or two of them, optional
        Estimate the conditional δ that remains once these inputs are known (`copula` only). It is 0
        for those inputs, and for any that only borrows their effect. It has no p-values, and the
        result's `lower_bound` says which values may leave out part of the effect.
    blocks : array of shape (n,) or False, optional
        A label for each row. Rows with one label belong together, as the repeated runs of a point
        or the rows of a Saltelli block do, and are held out together. By default `copula` and
        `emulator-data` find them from the data. False takes every row as independent.
    weights : array of shape (n,), optional
        How much each row counts, on any scale: δ is then that of the weighted law (`copula` only).
        The result's `effective_rows` says how many equal rows they are worth.
    drop_invalid : bool
        Leave out rows with NaN, missing or infinite values instead of refusing them.

    Returns
    -------
    Estimate
        Its `sample` says which blocks were found, and its `fit` how good a surrogate was.
        The values need not sum to 1.

    Warns
    -----
    SampleWarning
        The rows or blocks are few, or form a grid or a chain. The message gives the remedy.

    Raises
    ------
    EstimatorError
        A `ValueError` that names what is wrong with the data or the request.

    Notes
    -----
    With f the output's density, δᵢ = ½ E ∫ |f(y) − f(y | Xᵢ)| dy. That is P(A) − Q(A), where P is
    the joint law of (Xᵢ, Y), Q the product of its marginals, and A the set where P's density is
    the larger. `copula` finds A by smoothing, and counts in it the rows that it held out.

    References
    ----------
    Borgonovo, E. (2007). A new uncertainty importance measure. Reliability Engineering and System
    Safety 92, 771–784.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> rng = np.random.default_rng(0)
    >>> x = np.repeat(rng.normal(size=(400, 2)), 5, axis=0)  # five noisy runs at each point
    >>> estimate = estimators.delta(x, x[:, 0] + 0.25 * rng.normal(size=2000))
    >>> estimate.sample
    '2,000 rows in 400 blocks'
    >>> estimate.values.round(1)
    array([0.7, 0. ])
    """
    facts = describe(method)
    if "delta" not in facts.measures or facts.model_based:
        raise EstimatorError(
            f"{method} does not estimate δ from given data; call estimators.get({method!r})."
        )
    function = get(method)
    _require_options(method, confidence, blocks, weights)
    question = {"groups": groups, "given": given}
    for option, value in question.items():
        if value is not None and option not in facts.options:
            raise EstimatorError(f"{method} does not take {option}; copula does.")
    data = _checked(x, y, "delta", method, drop_invalid, weights)
    options = {"confidence": confidence, "blocks": blocks, "rng": rng, **question}
    result = function(data, None, **_taken_by(method, **options, test=confidence is not None))
    return result if isinstance(result, Estimate) else Estimate(result, data.names)


def estimate(
    x: Any,
    y: Any,
    measure: str,
    method: str | None = None,
    *,
    confidence: float | None = None,
    test: bool = False,
    rng: Seed = None,
    blocks: Any = None,
    weights: Any = None,
    drop_invalid: bool = False,
) -> Estimate:
    """Estimate any measure of each input from a sample of model runs.

    Parameters
    ----------
    measure : str
        "pawn", "pawn-max", "cvm", "wasserstein", "hellinger", "mutual-information", "hsic", or any
        other that has a given-data estimator.
    method : str, optional
        One of ``estimators.names(measure)``. By default the first that takes given data.
    confidence : float, optional
        A level such as 0.95, for intervals. Each moment-independent measure's default has them.
    test : bool
        Add the p-values of `copula`'s test of independence, which do not depend on the measure.

    The other parameters are those of `delta`. For `y` of shape (n, k), "wasserstein" gives one
    value an input for the whole vector, and so does "delta" if k is at most 3.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> x = np.random.default_rng(0).normal(size=(20_000, 3))
    >>> estimators.estimate(x, 4 * x[:, 0] + 3 * x[:, 1], "wasserstein").values.round(1)
    array([0.4, 0.2, 0. ])
    >>> pawn = estimators.estimate(x, 4 * x[:, 0] + 3 * x[:, 1], "pawn", confidence=0.95)
    >>> print(f"{pawn.low[0]:.1f} to {pawn.high[0]:.1f}")
    0.3 to 0.3
    """
    method = _method_of(measure, method)
    function = get(method)
    _require_options(method, confidence, blocks, weights)
    data = _checked(x, y, measure, method, drop_invalid, weights)
    takes_blocks = "blocks" in describe(method).options
    layout = layout_of(data, None, blocks, vectors=True) if test or takes_blocks else None
    sample = layout if takes_blocks else data
    options = _taken_by(method, measure=measure, confidence=confidence, rng=rng, test=test)
    result = function(sample, None, **options)
    if not isinstance(result, Estimate):
        result = Estimate(np.asarray(result), data.names)
    if layout and test and result.p_values is None:
        result = with_test(result, _p_values(layout, rng), confidence)
    if layout and sample is layout:
        result = layout.noted(result)
    return replace(result, measure=measure)


def _checked(x: Any, y: Any, measure: str, method: str, drop_invalid: bool, weights: Any) -> Data:
    data = prepare(x, y, drop_invalid, weights=weights, vectors=True)
    if data.vector is not None and describe(method).outputs == 1:
        raise Unsupported(
            f"y must be one column, not {data.vector.shape[1]}, for {measure} by {method}. A "
            "vector of outputs has the measure wasserstein, and δ by copula if it has two or three."
        )
    return data


def _p_values(layout: Layout, rng: Seed) -> Array:
    if layout.data.vector is not None:
        return Exchanged(layout, rng).p_values()
    tester = IndependenceTest(layout, bool(inputs_on_a_net(layout)), rng)
    return np.array([tester.p_value([column]) for column in layout.data.inputs])


def _require_options(method: str, confidence: float | None, blocks: Any, weights: Any) -> None:
    """Refuse an option that the method cannot honour."""
    taken = describe(method).options
    if confidence is not None:
        if not (isinstance(confidence, Real) and 0 < confidence < 1):
            raise EstimatorError(
                f"confidence must lie between 0 and 1, as 0.95 does: {confidence!r}."
            )
        if "confidence" not in taken:
            raise EstimatorError(f"{method} gives no intervals, so it does not take confidence.")
    # `blocks=False` asks for independent rows, which is what a method without blocks assumes.
    # A design that was found is no request, and still serves the test of independence.
    are_stated = not (blocks is None or blocks is False or isinstance(blocks, Design))
    if are_stated and "blocks" not in taken:
        raise EstimatorError(
            f"{method} takes every row as independent, so it does not take blocks."
        )
    if weights is not None and "weights" not in taken:
        raise EstimatorError(f"{method} takes every row as equal, so it does not take weights.")


def _taken_by(method: str, **options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in describe(method).options}


def _method_of(measure: str, method: str | None) -> str:
    if not (known := names(measure)):
        every = dict.fromkeys(m for name in names(None) for m in describe(name).measures)
        hint = suggestion(measure, every)
        raise EstimatorError(f"Unknown measure {measure!r}.{hint} Known: {', '.join(every)}.")
    if method is not None and measure not in describe(method).measures:
        raise EstimatorError(f"{method} does not estimate {measure}; {known[0]} does.")
    for name in known if method is None else [method]:
        if not describe(name).model_based:
            return name
    raise EstimatorError(f"{method or measure} cannot be had from given rows: it needs the model.")


def ks(
    x: Any,
    y: Any,
    *,
    confidence: float | None = None,
    blocks: Any = None,
    weights: Any = None,
    drop_invalid: bool = False,
) -> Estimate:
    """The expected Kolmogorov-Smirnov distance of each input. Parameters are as for `delta`.

    References
    ----------
    Baucells, M. and Borgonovo, E. (2013). Invariant probabilistic sensitivity analysis. Management
    Science 59, 2536–2549.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> x = np.random.default_rng(0).uniform(size=(20_000, 2))
    >>> abs(estimators.ks(x, x[:, 0] > 0.5).values).round(1)
    array([0.5, 0. ])
    """
    return estimate(
        x, y, "ks", confidence=confidence, blocks=blocks, weights=weights, drop_invalid=drop_invalid
    )


def kuiper(
    x: Any,
    y: Any,
    *,
    confidence: float | None = None,
    blocks: Any = None,
    weights: Any = None,
    drop_invalid: bool = False,
) -> Estimate:
    """The expected Kuiper distance of each input. Parameters are as for `delta`.

    References
    ----------
    Baucells, M. and Borgonovo, E. (2013). Invariant probabilistic sensitivity analysis. Management
    Science 59, 2536–2549.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> x = np.random.default_rng(0).uniform(size=(20_000, 2))
    >>> abs(estimators.kuiper(x, x[:, 0] > 0.5).values).round(1)
    array([0.5, 0. ])
    """
    return estimate(
        x,
        y,
        "kuiper",
        confidence=confidence,
        blocks=blocks,
        weights=weights,
        drop_invalid=drop_invalid,
    )
