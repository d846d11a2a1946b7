"""The catalogue: which cases there are, and how to get one."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ._case import Case
from ._deriving import MEASURES
from ._designs import Seed
from ._errors import unknown
from ._measures import FACTS, Measure
from .cases import gaussian_presets as presets
from .cases.bimodal import Bimodal
from .cases.borehole import Borehole
from .cases.cauchy_sum import CauchySum
from .cases.discrete_input import DiscreteInput
from .cases.discrete_output import FailureIndicator, IntegerOutput
from .cases.exp_sine import ExpSine
from .cases.flood import Flood
from .cases.fresh import Fresh
from .cases.gamma_ratio import GammaRatio
from .cases.iman_pra import ImanPra
from .cases.infection import Infection
from .cases.ishigami import Ishigami
from .cases.lognormal_multiplicative import LognormalMultiplicative
from .cases.normal_additive import NormalAdditive
from .cases.otl_circuit import OtlCircuit
from .cases.primer_exercise_1 import PrimerExercise1
from .cases.primer_exercise_3 import PrimerExercise3
from .cases.quadratic import Quadratic
from .cases.sobol_g import SobolG
from .cases.spread_only import SpreadOnly
from .cases.uniform_sum import UniformSum
from .cases.wing_weight import WingWeight
from .cases.zero_inflated import ZeroInflated

_CATALOGUE: dict[str, Callable[..., Case]] = {
    "normal-additive": NormalAdditive,
    "lognormal-multiplicative": LognormalMultiplicative,
    "uniform-sum": UniformSum,
    "gamma-ratio": GammaRatio,
    "ishigami": Ishigami,
    "iman-pra": ImanPra,
    "normal-correlated": presets.normal_correlated,
    "strong-correlation": presets.strong_correlation,
    "negative-correlation": presets.negative_correlation,
    "correlation-only": presets.correlation_only,
    "correlated-21": presets.correlated_21,
    "sparse-100": presets.sparse_100,
    "inert-inputs": presets.inert_inputs,
    "near-tie": presets.near_tie,
    "dominant-input": presets.dominant_input,
    "cauchy-sum": CauchySum,
    "bimodal": Bimodal,
    "spread-only": SpreadOnly,
    "quadratic": Quadratic,
    "exp-sine": ExpSine,
    "discrete-input": DiscreteInput,
    "zero-inflated": ZeroInflated,
    "failure-indicator": FailureIndicator,
    "integer-output": IntegerOutput,
    "infection": Infection,
    "primer-exercise-1": PrimerExercise1,
    "primer-exercise-2": presets.primer_exercise_2,
    "primer-exercise-3": PrimerExercise3,
    "primer-exercise-4": presets.primer_exercise_4,
    "borehole": Borehole,
    "wing-weight": WingWeight,
    "flood": Flood,
    "otl-circuit": OtlCircuit,
    "sobol-g": SobolG,
}
_FACTORIES = {**_CATALOGUE, "random": Fresh}


def get(name: str, /, **parameters: Any) -> Case:
    """The case of this name, with any parameters changed from their defaults.

    Examples
    --------
    >>> import refcases
    >>> case = refcases.get("gamma-ratio", alpha=2)
    >>> case.label, case.inputs
    ('gamma-ratio:alpha=2', ('X1', 'X2'))
    """
    if name not in _FACTORIES:
        raise unknown("case", name, _FACTORIES)
    defaults = inspect.signature(_FACTORIES[name]).parameters
    for key in parameters:
        if key not in defaults:
            raise unknown(f"{name} parameter", key, defaults)
    case = _FACTORIES[name](**parameters)
    changed = [
        f"{key}={_literal(np.asarray(parameters[key]).tolist())}"
        for key in defaults
        if key in parameters and not np.array_equal(parameters[key], defaults[key].default)
    ]
    case.label, case._cached = f"{name}:{','.join(changed)}" if changed else name, True
    return case


def _literal(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_literal, value))}]"
    return repr(value if isinstance(value, int) else float(value)).removesuffix(".0")


@cache
def _tagged() -> dict[str, tuple[str, ...]]:
    return {name: get(name).tags for name in _CATALOGUE}


def names(tag: str | None = None) -> list[str]:
    """The names of the cases in the catalogue, or of those with this tag.

    Examples
    --------
    >>> import refcases
    >>> refcases.names("heavy-tail")
    ['lognormal-multiplicative', 'cauchy-sum']
    """
    if tag is None:
        return list(_CATALOGUE)
    if tag not in tags():
        raise unknown("tag", tag, tags())
    return [name for name, own in _tagged().items() if tag in own]


def tags() -> list[str]:
    """Every tag in the catalogue.

    Examples
    --------
    >>> import refcases
    >>> {"base", "correlation", "engineering"} < set(refcases.tags())
    True
    """
    return sorted({tag for own in _tagged().values() for tag in own})


def measures() -> list[str]:
    """The measures that `Case.reference` knows.

    Examples
    --------
    >>> import refcases
    >>> refcases.measures()[:4]
    ['delta', 'ks', 'kuiper', 'pawn']
    """
    return list(MEASURES)


def describe(measure: str) -> Measure:
    """A measure's definition, symbol, range and invariances.

    Examples
    --------
    >>> import refcases
    >>> facts = refcases.describe("wasserstein")
    >>> facts.high, facts.output_maps
    (1.0, 'affine')
    """
    if measure not in FACTS:
        raise unknown("measure", measure, FACTS)
    return FACTS[measure]


def random_case(rng: Seed = None) -> Case:
    """Draw a new problem with an exact δ.

    The result has a `seed`. ``random_case(case.seed)`` builds it again, and so does its label,
    ``random:seed=…``, on the command line.

    Examples
    --------
    >>> import refcases
    >>> case = refcases.random_case(7)
    >>> case.label
    'random:seed=7'
    >>> refcases.random_case(case.seed).reference().text(6) == case.reference().text(6)
    True
    """
    if isinstance(rng, int | np.integer):
        return get("random", seed=int(rng))
    return get("random", seed=int(np.random.default_rng(rng).integers(2**48)))
