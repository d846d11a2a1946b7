"""What the registry declares of an estimator is what its function takes."""

import inspect

import numpy as np
import pytest

import estimators
import refcases

OPTIONS = {"measure", "confidence", "test", "groups", "given", "blocks", "weights", "rng"}
X, Y = refcases.get("gamma-ratio").runs(200, 0)


@pytest.mark.parametrize("name", estimators.names(None))
def test_a_function_takes_the_options_that_are_declared(name):
    method = estimators.describe(name)
    if reason := method.missing():
        pytest.skip(reason)
    arguments = list(inspect.signature(estimators.get(name)).parameters)
    assert (arguments[0] == "problem") == method.model_based
    assert OPTIONS & set(arguments) == set(method.options)


@pytest.mark.parametrize(
    "function",
    [estimators.delta, lambda x, y, **options: estimators.estimate(x, y, "delta", **options)],
)
def test_delta_and_estimate_take_and_refuse_the_same(function):
    plain = estimators.get("partition-kde")(X, Y)
    np.testing.assert_array_equal(function(X, Y, method="partition-kde", blocks=False), plain)
    refused = {"blocks": np.arange(200) // 2, "weights": np.ones(200), "confidence": 0.9}
    for option, value in refused.items():
        with pytest.raises(estimators.EstimatorError, match=f"does not take {option}"):
            function(X, Y, method="partition-kde", **{option: value})
