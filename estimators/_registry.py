"""The built-in estimators by name. Each is imported when first used."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from .ours.joint import MOST_OUTPUTS_OF_DELTA
from .peers import contained
from .shared import EstimatorError, Unsupported, suggestion

_IN_MORE_PEERS = ("safepython", "shapleyx", "ennemi")  # the packages of that extra


@dataclass(frozen=True)
class Method:
    """A built-in estimator: where its function is, what it estimates, and what it can do.

    This is the one place where those facts are stated. A test holds each function to them.
    """

    location: str  # its module, and ":function" unless that has the estimator's name
    summary: str
    measures: tuple[str, ...] = ("delta",)
    independent_only: bool = False
    package: str | None = None  # a peer's library
    routine: bool = True  # whether a run or a report includes it without being asked
    slow: bool = False  # whether it takes seconds for a replicate
    settings: str = ""  # how a peer is called, if not plainly at its defaults
    variant: bool = False  # whether it is our variant of a published method, and is shown as ours
    outputs: float = 1  # the most that it takes at once, as one vector
    model_based: bool = False  # whether it calls the model itself, or is given rows
    # Which it takes of measure, confidence, test, groups, given, blocks, weights and rng.
    options: tuple[str, ...] = ()
    fixed: str = ""  # a peer's documented default that does not grow with the sample

    def missing(self) -> str | None:
        """Why the estimator cannot run here, with the remedy; or None if it can.

        Examples
        --------
        >>> import estimators
        >>> print(estimators.describe("copula").missing())
        None
        """
        if self.package is None or find_spec(self.package):
            return None
        extra = "more-peers" if self.package in _IN_MORE_PEERS else "peers"
        remedy = f'install the "{extra}" extra, as in: pip install ".[{extra}]"'
        reason = f"{self.package} is not installed: {remedy}"
        if self.package == "jaxgsa":
            reason += " (jaxgsa needs Python 3.12)"
        return reason


def _companion(location: str, summary: str, *measures: str) -> Method:
    return Method(f"companions.{location}", summary, measures)


def _model_companion(location: str, summary: str, *measures: str, **facts: Any) -> Method:
    options = ("rng", "measure") if len(measures) > 1 else ("rng",)
    return Method(
        f"companions.{location}", summary, measures, model_based=True, options=options, **facts
    )


def _other_measure(module: str, summary: str, *measures: str, **facts: Any) -> Method:
    """Our estimator of other measures than δ. Each has intervals, and takes blocks and weights."""
    options = ["confidence", "blocks", "weights"]
    if len(measures) > 1:
        options.append("measure")
    return Method(f"ours.measures.{module}", summary, measures, options=tuple(options), **facts)


def _peer(summary: str, package: str, *measures: str, **facts: Any) -> Method:
    file = package.lower() if package in ("SALib", "jaxgsa") else "others"
    return Method(f"peers.{file}", summary, measures or Method.measures, package=package, **facts)


def _variant(location: str, idea: str, source: str, **facts: Any) -> Method:
    return Method(
        f"published.{location}", f"{idea}: our variant of {source}", variant=True, **facts
    )


_ON_RANKS = "on the inputs' ranks, and without a distant origin of the output, for single precision"
_PLISCHKE = "Plischke et al. 2013"
_BY_RATIO = "held-out kernels on ranks, or nearest neighbours"
_CALLS_THE_MODEL: dict[str, Any] = {"model_based": True, "options": ("rng",)}

_METHODS = {
    "copula": Method(
        "ours.copula.given_data",
        "held-out count on ranks, with intervals",
        outputs=MOST_OUTPUTS_OF_DELTA,
        options=("confidence", "test", "groups", "given", "blocks", "weights", "rng"),
    ),
    "copula-sobol": Method(
        "ours.copula.sobol", "the same count on scrambled Sobol' nets", **_CALLS_THE_MODEL
    ),
    "double-loop": _variant(
        "double_loop", "nested kernel densities", "Borgonovo et al. 2011", **_CALLS_THE_MODEL
    ),
    "partition-kde": _variant("partition_kde", "kernel densities in classes", _PLISCHKE),
    "emulator": Method(
        "ours.emulator.methods",
        "a surrogate fitted to Sobol' nets",
        routine=False,
        slow=True,
        model_based=True,
        options=("confidence", "rng"),
    ),
    "emulator-data": Method(
        "ours.emulator.methods",
        "a surrogate fitted to rows",
        routine=False,
        slow=True,
        options=("confidence", "blocks", "rng"),
    ),
    "liu-homma": _variant(
        "liu_homma",
        "CDF gaps at crossings",
        "Liu and Homma 2009",
        routine=False,
        **_CALLS_THE_MODEL,
    ),
    "single-loop": _variant("single_loop", "a density ratio", "Wei et al. 2013", routine=False),
    "plischke": _variant(
        "plischke", "classes, filtered and bootstrapped", _PLISCHKE, routine=False, options=("rng",)
    ),
    "permuted-columns": _variant(
        "permuted_columns",
        "replicated hypercubes",
        "Castaings et al. 2012",
        independent_only=True,
        routine=False,
        **_CALLS_THE_MODEL,
    ),
    "salib": _peer(
        "SALib's estimator",
        "SALib",
        slow=True,
        settings='10 resamples instead of 100, and method="delta", to save time; '
        "on the inputs' ranks where its unused delta_balanced fails",
        options=("confidence", "rng"),
    ),
    "jaxgsa": _peer(
        "jaxgsa's estimator",
        "jaxgsa",
        slow=True,
        settings=f"100 bootstraps, for its intervals; {_ON_RANKS}",
        options=("confidence", "rng"),
    ),
    "partition-cdf": _other_measure("partition_cdf", "CDFs in classes", "ks", "kuiper"),
    "pawn": _other_measure("pawn", "filtered CDF gaps in slices", "pawn", "pawn-max"),
    "cvm": _other_measure("cvm", "products of CDF gaps across folds", "cvm"),
    "wasserstein": _other_measure(
        "wasserstein", "exact W₂ in classes, extrapolated", "wasserstein", outputs=math.inf
    ),
    "hellinger": _other_measure("divergences", _BY_RATIO, "hellinger"),
    "mutual-information": _other_measure("divergences", _BY_RATIO, "mutual-information"),
    "hsic": _other_measure("hsic", "the U-statistic, in linear time", "hsic"),
    "salib-pawn": _peer(
        "SALib's PAWN", "SALib", "pawn", "pawn-max", options=("measure",), fixed="10 slices"
    ),
    "jaxgsa-pawn": _peer(
        "jaxgsa's PAWN",
        "jaxgsa",
        "pawn",
        "pawn-max",
        settings=f"its defaults, {_ON_RANKS}",
        fixed="10 classes",
        options=("measure",),
    ),
    "safe-pawn": _peer(
        "SAFE's PAWN",
        "safepython",
        "pawn",
        "pawn-max",
        settings="10 slices, as in its example, and otherwise its defaults",
        fixed="10 slices",
        options=("measure", "rng"),
    ),
    "shapleyx-pawn": _peer(
        "ShapleyX's PAWN", "shapleyx", "pawn", "pawn-max", options=("measure",), fixed="10 slices"
    ),
    "scipy-xi": _peer(
        "SciPy's Chatterjee ξ",
        "scipy",
        "cvm",
        settings="its defaults, on shuffled rows",
        options=("rng",),
    ),
    "jaxgsa-transport": _peer(
        "jaxgsa's transport index",
        "jaxgsa",
        "wasserstein",
        settings=f"its defaults, {_ON_RANKS}; for several outputs, "
        'mode="multivariate" and standardize_outputs=False, which define the same index',
        fixed="25 classes",
        outputs=math.inf,
    ),
    "sklearn-mi": _peer(
        "scikit-learn's nearest neighbours", "sklearn", "mutual-information", options=("rng",)
    ),
    "ennemi-mi": _peer(
        "ennemi's nearest neighbours",
        "ennemi",
        "mutual-information",
        settings="its defaults, on one thread",
    ),
    "openturns-hsic": _peer(
        "OpenTURNS' R2-HSIC",
        "openturns",
        "hsic",
        slow=True,
        settings="it has no defaults: Gaussian kernels one standard deviation wide, V-statistic",
    ),
    "pick-freeze": _model_companion(
        "_variance", "Sobol' indices", "s1", "st", independent_only=True
    ),
    "rbd-fast": _model_companion("_fourier", "random balance design", "s1", independent_only=True),
    "efast": _model_companion("_fourier", "extended FAST", "s1", "st", independent_only=True),
    "correlation-ratio": _companion("_variance", "variance of class means", "s1"),
    "iman-hora": _companion("_variance", "expected variance reduction", "iman-hora"),
    "log-iman-hora": _companion("_variance", "the same for ln Y, as a share", "log-iman-hora"),
    "pearson": _companion("_linear", "correlation", "pearson"),
    "spearman": _companion("_linear", "rank correlation", "spearman"),
    "pcc": _companion("_linear:partial_correlation", "partial correlation", "pcc"),
    "src": _companion("_linear:standardised_regression", "standardised regression", "src"),
    "r2": _companion("_linear:r_squared_by_input", "R² of the linear fit", "r2"),
    "helton": _model_companion("_derivatives", "scaled gradient", "helton"),
    "andsten-vaurio": _model_companion(
        "_derivatives", "share of Taylor variance", "andsten-vaurio"
    ),
    "cht": _model_companion("_shifts:cht_at_medians", "Chun-Han-Tak, input at its median", "cht"),
    "park-ahn": _model_companion(
        "_shifts:park_ahn_at_medians", "Kullback-Leibler, input at its median", "park-ahn"
    ),
}


def names(measure: str | None = "delta") -> list[str]:
    """The built-in estimators of a measure; all of them if it is None.

    Examples
    --------
    >>> import estimators
    >>> estimators.names("cvm")
    ['cvm', 'scipy-xi']
    """
    return [name for name, m in _METHODS.items() if measure is None or measure in m.measures]


def describe(name: str) -> Method:
    """A built-in estimator's `summary`, `measures`, `independent_only` and `missing()`.

    Examples
    --------
    >>> import estimators
    >>> estimators.describe("pick-freeze").measures
    ('s1', 'st')
    """
    if name not in _METHODS:
        hint = suggestion(name, _METHODS)
        raise EstimatorError(f"Unknown estimator {name!r}.{hint} Known: {', '.join(_METHODS)}.")
    return _METHODS[name]


def get(name: str) -> Callable[..., Any]:
    """A built-in estimator's function: ``f(x, y)`` or ``f(problem, budget, rng)``.

    Examples
    --------
    >>> import estimators, refcases
    >>> estimators.get("copula-sobol")(refcases.get("gamma-ratio"), 4096, rng=0).round(1)
    array([0.3, 0.3])
    """
    method = describe(name)
    if reason := method.missing():
        raise Unsupported(reason)
    module, _, function = method.location.partition(":")
    with contained() if method.package else nullcontext():
        found = import_module(f".{module}", __package__)
    return getattr(found, function or name.replace("-", "_"))
