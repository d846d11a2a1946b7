"""A case of one's own: the sum of two uniforms, whose δ is 1/3 for each."""

from scipy import stats

import refcases

triangle = refcases.custom(
    lambda x: x[:, 0] + x[:, 1],
    {"load": stats.uniform(), "wind": stats.uniform()},
    delta=[1 / 3, 1 / 3],
)
