"""A black box's value of any measure that says how it follows from cells or from a joint table."""

import numpy as np

from .._measures import Measure
from ..core import NoReference, Reference, reference_of
from . import joint, variance
from .refining import refined
from .runner import Runner
from .separations import UNBOUNDED, Separation
from .simulator import NETS, Simulator, power_of_two

_SPREAD_SHARE, _MOST_SPREAD_ROWS = 1 / 8, 2**21  # of the budget; of a net


def require_defined(simulator: Simulator, measure: Measure) -> None:
    for i in simulator.wanted:
        if measure.input_maps == "affine" and not np.isfinite(simulator.marginals[i].std()):
            raise NoReference(f"it is undefined, since {simulator.names[i]} has no variance")


def derived(measure: Measure, runner: Runner, budget: int, enough: float) -> dict[str, Reference]:
    start, spread, tails = runner.spent, np.nan, 0.0
    if measure.needs_variance:
        rows = min(power_of_two(_SPREAD_SHARE * budget / NETS), _MOST_SPREAD_ROWS)
        spread, tails = variance.spread(runner, rows)
    left, enough = budget - runner.spent + start, enough and max(enough - tails, tails)
    if measure.between:
        bounds = refined(runner, Separation(measure, runner.simulator.names), left, enough)
        values, errors = np.array([(one.values[0], one.errors[0]) for one in bounds]).T
        how = "with each input fixed at adaptive nodes"
    else:
        values, errors = joint.bounded(runner, measure, spread, left, enough)
        how = "counted in a table of each input against the output"
    if errors.max() >= UNBOUNDED:
        name = runner.simulator.names[runner.simulator.wanted[errors.argmax()]]
        raise NoReference(
            f"it may be infinite: given {name}, the output's law has finer detail than this "
            "budget can resolve"
        )
    method = (
        f"{runner.spent - start:,} evaluations on scrambled Sobol' nets, {how}; the error spans "
        "two widths of cells, one net against eight, and a 99.5% bound over nets"
    )
    values = np.clip(values, measure.low, measure.high)
    error = min(float(errors.max()) + tails, measure.high - measure.low)
    return {measure.name: reference_of(values, error, method)}
