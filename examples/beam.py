"""A model of one's own, with no known values: the tip deflection of a cantilever, in mm."""

from scipy import stats

import refcases


def deflection(x):
    load, length, modulus, depth = x.T
    return 4 * load * length**3 / (modulus * 100 * depth**3)


beam = refcases.custom(
    deflection,
    {
        "load": stats.gumbel_r(900, 150),  # N
        "length": stats.uniform(1900, 200),  # mm
        "modulus": stats.lognorm(0.12, scale=11_000),  # MPa
        "depth": stats.norm(150, 8),  # mm
    },
    name="beam",
)
