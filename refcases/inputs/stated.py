"""The input law that a user states, checked."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from ..core import Array, CaseError, array, covariance, unknown
from .designs import unit_sample
from .hidden import Hidden
from .joint import GaussianCopula, InputLaw
from .mapped import Mapped, dirichlet, extended

_CHECK_ROWS, _CLASSES = 2**14, 8  # so a pair's table has 256 rows a cell
_FALSE_ALARM = 1e-9  # of each comparison, were the rows random; a net's are steadier
_HOW = "give each input's own distribution, with correlation= or with from_unit= and given="


def stated_law(
    inputs: Any,
    correlation: ArrayLike | None,
    from_unit: Callable[..., ArrayLike] | None,
    given: Callable[..., ArrayLike] | None,
    hidden: Iterable[str | int] | str | None,
) -> tuple[InputLaw, Hidden | None]:
    """The law of the inputs that are shown, and the hidden ones. `custom` has the parameters."""
    mapped = from_unit is not None or given is not None
    if correlation is not None and mapped:
        raise CaseError("Give correlation=, or from_unit= and given=, but not both.")
    if hasattr(inputs, "rvs"):
        if correlation is not None or mapped:
            raise CaseError(f"inputs is a joint law already. Leave it alone, or {_HOW}.")
        whole = _from_scipy(inputs)
    else:
        whole = _joined(_marginals(inputs), correlation)
    names = _hidden_names(hidden, whole.names)
    if names and isinstance(whole, Mapped):
        raise CaseError(
            "A fraction cannot be hidden, since the others fix it. For noise beside fractions, "
            "state the fractions' law with from_unit= and given=."
        )
    everything = dict(zip(whole.names, whole.marginals, strict=True))
    shown = {name: law for name, law in everything.items() if name not in names}
    if mapped:
        law: InputLaw = _checked_map(shown, from_unit, given)
        whole = extended(law, everything)
    elif names and isinstance(whole, GaussianCopula):
        kept = [whole.names.index(name) for name in shown]
        law = _joined(shown, whole.correlation[np.ix_(kept, kept)])
    else:
        law = InputLaw(shown) if names else whole
    return law, Hidden(whole, names) if names else None


def _from_scipy(joint: Any) -> InputLaw:
    kind = type(joint).__name__
    if kind == "dirichlet_frozen" and len(joint.alpha) > 1:
        return dirichlet(np.asarray(joint.alpha, dtype=float))
    if kind == "multivariate_normal_frozen":
        cov = covariance("The covariance", joint.cov, joint.dim)
        spread = np.sqrt(np.diag(cov))
        return _joined(list(map(stats.norm, joint.mean, spread)), cov / np.outer(spread, spread))
    if hasattr(joint, "ppf"):
        raise CaseError("inputs must be a list or a mapping of distributions, even for one input.")
    raise CaseError(
        f"There is no known way to fix one input of {kind.removesuffix('_frozen')}, which a "
        f"reference needs. SciPy's dirichlet and multivariate_normal will do; otherwise {_HOW}."
    )


def _marginals(inputs: Any) -> dict[str, Any]:
    if not isinstance(inputs, Iterable):
        raise CaseError(f"inputs must be a list or a mapping of distributions, not {inputs!r}.")
    named = InputLaw(inputs if isinstance(inputs, Mapping) else list(inputs))
    if not named.marginals:
        raise CaseError("A case needs at least one input.")
    for label, law in zip(named.names, named.marginals, strict=True):
        try:
            median, _ = law.ppf(0.5), law.support
        except (AttributeError, TypeError):
            hint = f" For a joint law, {_HOW}." if hasattr(law, "rvs") else ""
            raise CaseError(
                f"{label} must be a frozen SciPy distribution, such as norm(0, 1).{hint}"
            ) from None
        if np.isnan(median).any():
            raise CaseError(f"The distribution of {label} has invalid parameters.")
    return dict(zip(named.names, named.marginals, strict=True))


def _joined(marginals: Mapping[str, Any] | list[Any], correlation: ArrayLike | None) -> InputLaw:
    if correlation is None:
        return InputLaw(marginals)
    d = len(marginals)
    if (matrix := array("correlation", correlation)).shape != (d, d):
        raise CaseError(f"correlation must have shape ({d}, {d}), not {matrix.shape}.")
    if not np.allclose(np.diag(matrix), 1, rtol=0, atol=1e-9):
        raise CaseError("correlation must have ones on its diagonal; it is not a covariance.")
    matrix = covariance("correlation", matrix, d)
    np.fill_diagonal(matrix, 1)
    correlated = np.count_nonzero(matrix) > d
    return GaussianCopula(marginals, matrix) if correlated else InputLaw(marginals)


def _hidden_names(hidden: Any, names: tuple[str, ...]) -> set[str]:
    several = isinstance(hidden, Iterable) and not isinstance(hidden, str)
    found = set()
    for item in hidden if several else [] if hidden is None else [hidden]:
        is_index = isinstance(item, int | np.integer) and not isinstance(item, bool)
        name = names[item] if is_index and 0 <= item < len(names) else item
        if name not in names:
            raise unknown("hidden input", item, names)
        found.add(name)
    if len(found) == len(names):
        raise CaseError("Every input is hidden. At least one must be shown.")
    return found


@dataclass(frozen=True)
class _Guarded:
    """A user's map, which may edit its argument, fail, or return the wrong thing."""

    name: str
    function: Callable[..., ArrayLike]

    def __call__(self, u: Array, *fixed: Any) -> Array:
        try:
            x = np.array(self.function(u.copy(), *map(_copied, fixed)), dtype=float)
        except Exception as error:
            hint = " It gets (u, i, value), with one value for each row of u." if fixed else ""
            reason = f"{type(error).__name__}: {error}".rstrip(": .")
            raise CaseError(f"{self.name} failed with {reason}.{hint}") from error
        if x.shape != u.shape:
            raise CaseError(
                f"{self.name} must return a column for each input that is shown, shape {u.shape}, "
                f"not {x.shape}."
            )
        if fixed:
            x[:, fixed[0]] = fixed[1]
        if not np.isfinite(x).all():
            raise CaseError(f"{self.name} returned NaN or an infinite value.")
        return x


def _copied(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray) else value


def _checked_map(marginals: dict[str, Any], from_unit: Any, given: Any) -> Mapped:
    if not (callable(from_unit) and callable(given)):
        raise CaseError(
            "A joint law takes two functions: from_unit(u), which maps points of the unit cube to "
            "the inputs, and given(u, i, value), which does so with input i fixed. δ compares the "
            "output's laws with and without an input fixed, so it cannot do with one of them."
        )
    law = Mapped(marginals, _Guarded("from_unit", from_unit), _Guarded("given", given))
    d = len(law.names)
    u = unit_sample(_CHECK_ROWS, d + 1, 0, "sobol")
    free = law.from_unit(u[:, 1:])
    for i, (name, marginal) in enumerate(marginals.items()):
        _require_marginal(name, marginal, free[:, i])
    for i, marginal in enumerate(law.marginals):
        _require_same_law(law.names, i, free, law.given(u[:, 1:], i, marginal.ppf(u[:, 0])))
    return law


def _require_marginal(name: str, marginal: Any, values: Array) -> None:
    """By the Dvoretzky-Kiefer-Wolfowitz bound, just above each of 99 quantiles."""
    points = marginal.ppf(np.arange(1, 100) / 100)
    points = points + 1e-9 * np.ptp(points)
    seen = np.searchsorted(np.sort(values), points, "right") / len(values)
    gap = np.abs(seen - marginal.cdf(points)).max()
    if gap > np.sqrt(np.log(2 / _FALSE_ALARM) / (2 * len(values))):
        raise CaseError(
            f"from_unit does not give {name} the distribution that is stated for it: their CDFs "
            f"differ by {gap:.2f}."
        )


def _require_same_law(names: tuple[str, ...], i: int, free: Array, mixed: Array) -> None:
    """Fixing input `i` at draws from its own law must give the joint law back.

    It is compared with each other input, and with the sum of their ranks, by a χ² test.
    """
    ranks = stats.rankdata(np.vstack([free, mixed]), "min", axis=0) - 1
    together = stats.rankdata(ranks.sum(axis=1) - ranks[:, i], "min") - 1
    classes = (np.column_stack([ranks, together]) * _CLASSES // len(ranks)).astype(int)
    for other, name in zip(classes.T, (*names, "the others together"), strict=True):
        halves = np.split(classes[:, i] * _CLASSES + other, 2)
        a, b = (np.bincount(half, minlength=_CLASSES**2) for half in halves)
        statistic = np.sum((a - b) ** 2 / np.maximum(a + b, 1))
        if special.chdtrc(_CLASSES**2 - 1, statistic) < _FALSE_ALARM:
            raise CaseError(
                f"given and from_unit describe different laws: with {names[i]} fixed, the law of "
                f"{name} is not the conditional one."
            )
