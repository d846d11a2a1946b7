"""Variance indices from the spectrum of the output along a periodic curve."""

import numpy as np

from ..shared import Array, Problem, Seed, choose
from ..shared.errors import require_budget, require_independent


def _triangle(angle: Array) -> Array:
    """A periodic sweep of the open interval (0, 1) at constant speed."""
    return np.clip(0.5 + np.arcsin(np.sin(angle)) / np.pi, 1e-12, 1 - 1e-12)


def _power_shares(y: Array) -> Array:
    """The share of the variance at each frequency 0, 1, 2, …"""
    variance = y.var()
    return 2 * np.abs(np.fft.rfft(y - y.mean()) / len(y)) ** 2 / (variance or 1)


def rbd_fast(
    problem: Problem,
    budget: int,
    rng: Seed = None,
    harmonics: int | None = None,
    unbias: bool = True,
) -> Array:
    """First-order indices by a random balance design: Saltelli et al. (2008), section 4.7.

    Parameters
    ----------
    harmonics : int, optional
        How many to sum. The book fixes 6. The default, N^(1/3) and at least 6, grows with the
        budget so that the estimate converges.
    unbias : bool
        Remove the share of the other inputs' variance that falls on those harmonics by chance.

    References
    ----------
    Saltelli, A. et al. (2008). Global Sensitivity Analysis: The Primer, chapter 4. Wiley.

    Examples
    --------
    >>> import refcases
    >>> from estimators import companions
    >>> case = refcases.get("ishigami")
    >>> abs(companions.rbd_fast(case, 20_000, rng=0)).round(1)
    array([0.3, 0.4, 0. ])
    """
    require_independent(problem, "rbd-fast")
    n, rng = int(budget), np.random.default_rng(rng)
    harmonics = harmonics or max(6, int(np.cbrt(n)))
    require_budget(n, 4 * harmonics, "rbd-fast")
    sweep = _triangle(2 * np.pi * (np.arange(n) + 0.25) / n - np.pi / 2)
    orders = [rng.permutation(n) for _ in problem.inputs]
    y = problem.model(problem.from_unit(np.column_stack([sweep[order] for order in orders])))
    shares = np.array([_power_shares(y[np.argsort(o)])[1 : harmonics + 1].sum() for o in orders])
    chance = 2 * harmonics / n * unbias
    return (shares - chance) / (1 - chance)


def efast(
    problem: Problem,
    budget: int,
    rng: Seed = None,
    measure: str = "s1",
    harmonics: int | None = None,
) -> Array:
    """First-order (``"s1"``) or total (``"st"``) indices by extended FAST.

    Each input in turn oscillates fast while the others oscillate slowly. Its own harmonics give
    the first-order index, and all that is not slow gives the total one. `harmonics` defaults to
    half the cube root of the points a curve, as far as they allow,
    and at least the customary 4.

    References
    ----------
    Saltelli, A., Tarantola, S. and Chan, K. P.-S. (1999). A quantitative model-independent method
    for global sensitivity analysis of model output. Technometrics 41, 39–56.

    Examples
    --------
    >>> import refcases
    >>> from estimators import companions
    >>> case = refcases.get("ishigami")
    >>> companions.efast(case, 20_000, rng=0, measure="s1").round(1)
    array([0.3, 0.4, 0. ])
    """
    total = choose(measure, {"s1": False, "st": True})
    require_independent(problem, "efast")
    d, rng = len(problem.inputs), np.random.default_rng(rng)
    n = int(budget) // d
    harmonics = harmonics or max(4, int(min(np.cbrt(n), np.sqrt(n / d)) / 2))
    # Two slow inputs that shared a frequency would be perfectly dependent along the curve.
    require_budget(budget, d * (4 * harmonics**2 * max(d - 1, 1) + 1), "efast")
    fast = (n - 1) // (2 * harmonics)
    slow = np.linspace(fast // (2 * harmonics), 1, d - 1).astype(int)
    angles, values = 2 * np.pi * np.arange(n)[:, None] / n, []
    for i in range(d):
        u = _triangle(angles * np.insert(slow, i, fast) + rng.uniform(0, 2 * np.pi, d))
        shares = _power_shares(problem.model(problem.from_unit(u)))
        own, others = shares[fast::fast][:harmonics].sum(), shares[: fast // 2 + 1].sum()
        values.append(1 - others if total else own)
    return np.array(values)
