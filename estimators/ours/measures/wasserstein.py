"""The `wasserstein` estimator."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...shared import Array, Data, Estimate
from ...shared.layout.detection import layout_of
from ...shared.ranks import partitions
from ..joint.transport import transport_of
from .sample import Pair, each_input, require_ordered
from .uncertainty import Calibration, Margin, Reading, Uncertainty

_INTERVAL = Calibration(Margin(1.25, 0.7, 1.2, 4), Margin(1.35, 0, 3.4, 2.6), faint=1, sharp=0.3)
_CLASSES = 1.0  # pairs of classes, over N^⅓, which balances their width against their noise
_SHUFFLES = 4  # for the lift of random classes, whose noise is then half that of an input's own


def wasserstein(
    x: Any, y: Any, *, confidence: float | None = None, blocks: Any = None, weights: Any = None
) -> Estimate:
    """The optimal-transport index: E W₂²(F, G) over twice the output's variance.

    W₂ is exact between the empirical laws of the output and of each class of the input. Few rows in
    a class lift it. Random classes of the same sizes show by how much, long tails included. Related
    rows are not like random ones, and an output with few levels has that lift only where the input
    has no effect; for those, half of the sample is taken to have twice the lift. What the classes'
    width hides is extrapolated from classes twice as wide.

    For `y` of shape (n, k) it is the index of the whole vector, by Euclidean distance and over
    twice the sum of the variances. So the outputs' units matter. docs/vectors.md has that method.

    References
    ----------
    Borgonovo, E., Figalli, A., Plischke, E. and Savaré, G. (2025). Global sensitivity analysis via
    optimal transport. Management Science 71, 3809–3828.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> estimators.estimate(x, 4 * x[:, 0] + 3 * x[:, 1], "wasserstein").values.round(1)
    array([0.4, 0.2])
    """

    def given(data: Data) -> Callable[[Pair], Reading]:
        if data.vector is not None:
            return transport_of(data.vector)
        require_ordered(data.output, "wasserstein")
        y = data.output.values / (np.abs(data.output.values).max() or 1)
        discrete = 2 * np.count_nonzero(np.diff(y)) < np.sqrt(len(y))
        return partial(_one_input, y, None if discrete else {})

    return each_input(
        layout_of(x, y, blocks, weights, vectors=True), confidence, "wasserstein", _INTERVAL, given
    )


class _Transport:
    """The index for rising `y`, in classes of given masses: 1 − E ∫ F⁻¹·G⁻¹ / V, if y is centred.

    If the weights are equal, any other classes of the same sizes can be scored by one sort.
    """

    def __init__(self, y: Array, weights: Array, classes: Array) -> None:
        weights = weights / weights.sum()
        self._y = y = y - weights @ y
        order, masses = np.argsort(classes, kind="stable"), np.bincount(classes, weights)
        own = masses[classes[order]]
        reached = (weights[order].cumsum() - (masses.cumsum() - masses)[classes[order]]) / own
        levels, integrals = np.r_[0, weights.cumsum()], np.r_[0, (weights * y).cumsum()]
        # A centred quantile function integrates to 0, so each class begins where the last ended.
        shares = np.diff(np.interp(reached, levels, integrals), prepend=0)
        self.order, self.reached = order, reached  # the rows by class, and their levels in it
        self.factors = own * shares / (weights @ y**2)

    def index(self, classes: Array) -> float:
        return float(1 - self.factors @ self._y[np.argsort(classes, kind="stable")])


_Chance = dict[bytes, tuple[_Transport, float]]  # with the lift, by the classes' sizes


def _one_input(y: Array, chance: _Chance | None, pair: Pair) -> Reading:
    pairs = round(_CLASSES * np.cbrt(pair.points))
    both = [
        labels.astype(np.min_scalar_type(labels.max()))  # which sort fastest
        for labels in partitions(pair.x, (2 * pairs, pairs), graded=True)
    ]
    fine, coarse = (
        _less_halves(y, pair, classes)
        if chance is None or pair.blocks is not None
        else _less_chance(y, chance, classes)
        for classes in both
    )

    def uncertainty() -> Uncertainty:
        plain, influence = _influence(y, pair.weights, both[1])
        lift, blur = abs(plain - coarse), abs(fine - coarse)
        return Uncertainty(pair.noise(influence), lift, blur, pair.concentration(y))

    return Reading(min(fine + (fine - coarse) / 3, 1.0), uncertainty)


def _influence(y: Array, weights: Array, classes: Array) -> tuple[float, Array]:
    """The plain index, and each row's influence on it.

    A row changes the cost of transport by its Kantorovich potentials, whose slopes are the
    transport maps: from its own class to all rows, and from all rows to each class.
    """
    weights = weights / weights.sum()
    y = (y := y - weights @ y) / np.sqrt(weights @ y**2)
    transport, levels = _Transport(y, weights, classes), weights.cumsum()
    order, own = transport.order, classes[transport.order]
    masses, opens = np.bincount(classes, weights), np.diff(own, prepend=own[0] + 1) != 0
    ordered, below = y[order], transport.reached - weights[order] / masses[own]
    steps = np.where(opens, 0, np.diff(ordered, prepend=0))
    potential = np.cumsum(steps * y[np.minimum(np.searchsorted(levels, below), len(y) - 1)])
    products = np.bincount(own, transport.factors * ordered - weights[order] * potential)
    influence = np.empty(len(y))
    influence[order] = potential + (products / masses)[own]
    # The mean of the classes' quantile functions rises wherever one of them does.
    turn = np.argsort(below)
    quantiles = masses @ ordered[opens] + np.r_[0, np.cumsum((masses[own] * steps)[turn])]
    influence[1:] += np.cumsum(np.diff(y) * quantiles[np.searchsorted(below[turn], levels[:-1])])
    index = transport.index(classes)
    return index, (1 - index) * y**2 - influence


def _less_chance(y: Array, chance: _Chance, classes: Array) -> float:
    if (sizes := np.bincount(classes).tobytes()) not in chance:
        ordered, rng = np.sort(classes, kind="stable"), np.random.default_rng(0)
        transport = _Transport(y, np.ones(len(y)), ordered)
        lifts = [transport.index(rng.permutation(ordered)) for _ in range(_SHUFFLES)]
        chance[sizes] = transport, float(np.mean(lifts))
    transport, lift = chance[sizes]
    return 1 - (1 - transport.index(classes)) / (1 - lift) if lift < 0.99 else 0.0


def _less_halves(y: Array, pair: Pair, classes: Array) -> float:
    first = 2 * pair.folds <= pair.folds.max()
    # A half in which the output is constant shows no lift.
    full, *halves = (
        _Transport(y[rows], pair.weights[rows], classes[rows]).index(classes[rows])
        for rows in (slice(None), first, ~first)
        if np.ptp(y[rows])
    )
    return float(2 * full - np.mean(halves or [full]))
