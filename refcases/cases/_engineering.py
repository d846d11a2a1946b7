"""What the engineering models share.

In each, the output or its logarithm is one term with a known law plus a remainder. The remainder
is averaged over a scrambled Sobol' net, and the known law is then an exact kernel: no bandwidth.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from ..core import Array, Given
from ..inputs import InputLaw, unit_sample
from ..numerics.mixtures import Law
from ..routes import Cdfs, Definition
from ..routes.simulation import PickFreeze

# At level 1. The points grow with its square and the cells in step with it, until two levels agree.
_POINTS, CELLS = 2**16, 2**12
_METHOD = (
    "an exact kernel from inverting the model, scrambled Sobol' points for the other inputs, "
    "adaptive quadrature, two resolutions"
)


def columns(law: InputLaw, given: Given, level: int) -> list[Any]:
    """Each input on the net of this level, but for the one that is given."""
    return [given[1] if given and given[0] == i else x for i, x in enumerate(_net(law, level))]


@cache
def _net(law: InputLaw, level: int) -> Array:
    u = unit_sample(_POINTS * level**2, len(law.names), level, "sobol")
    return np.ascontiguousarray(law.from_unit(u).T)


def engineering(
    model: Callable[[Array], Array],
    law: InputLaw,
    output: Callable[[Given, int], Law],
    formula: str,
    source: str,
    digits: int = 4,
    method: str = _METHOD,
    log_scale: bool = False,
) -> Definition:
    """`output` is the output's law at each level, overall or given an input."""
    cdfs = Cdfs(law, partial(output, None), lambda i, x, k: output((i, x), k), log_scale, False)
    routes = [*cdfs.routes(digits, method), PickFreeze(model, law)]
    return Definition(model, law, routes, formula, source, ("engineering", "smooth"))
