import numpy as np
from my_estimator import my_delta


def test_valid(assert_valid):
    assert_valid(my_delta)


def test_fresh_case(fresh_case):
    x = fresh_case.sample(8192, rng=0)
    np.testing.assert_allclose(my_delta(x, fresh_case.model(x)), fresh_case.reference(), atol=0.04)


def test_speed(time_estimator):
    assert len(time_estimator(my_delta)) == 7
