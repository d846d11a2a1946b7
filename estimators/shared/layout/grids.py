"""Designs that step over a few levels of each input. Inputs come as codes 0, 1, …

A function that is named after a design gives its p-value, or None if the rows lack its shape.
"""

import math

import numpy as np
from scipy import special

from ..types import Array
from . import significance
from .blocks import dense
from .ties import row_hash

_MORRIS_LEVELS = 20  # four to ten are usual
# Of an input's levels, the share on its axis: all for nested rules, and over a third for Gauss's.
_AXES_COVERED = 1 / 3
_ON_THE_AXES = 0.9  # of the rows: with so many, the design is one of sweeps
_CLEAR = 4.0  # standard errors
_TIED = (0.45, 0.8)  # the ratio that a small grid stays below, and that a large one does
_DISTINCT = 0.75  # of the rows: rules that are not nested list some points twice
_MOST_NODES = 65
_NODE_ROUNDING = 2e-4  # of the range: what four printed digits leave


def is_full_factorial(codes: list[Array]) -> bool:
    """Whether every combination of the levels of two or more inputs occurs equally often."""
    cells = math.prod(int(code.max()) + 1 for code in codes)
    if len(codes) < 2 or len(codes[0]) % cells:
        return False
    counts = np.bincount(dense(row_hash(codes)))
    return len(counts) == cells and not np.ptp(counts)


def trajectories(codes: list[Array]) -> Array | None:
    """Morris trajectories, if the rows are still in order: d steps that each move another input."""
    n, d = len(codes[0]), len(codes)
    if d < 2 or n % (d + 1) or max(code.max() for code in codes) >= _MORRIS_LEVELS:
        return None
    moves = np.diff(np.reshape(codes, (d, -1, d + 1))) != 0
    if (moves.sum(axis=0) == 1).all() and (moves.sum(axis=2) == 1).all():
        return np.arange(n) // (d + 1)
    return None


def looks_like_morris(codes: list[Array], labels: Array) -> bool:
    """Whether blocks found among shuffled rows have the size and the few levels of trajectories."""
    few_levels = max(code.max() for code in codes) < _MORRIS_LEVELS
    typical = np.median(np.bincount(labels))
    return few_levels and typical == len(codes) + 1 and _mostly_distinct(codes)


def _mostly_distinct(codes: list[Array]) -> bool:
    return len(np.unique(row_hash(codes))) >= 0.9 * len(codes[0])


def _runs_points_evenly(codes: list[Array]) -> bool:
    """As a design does. Only its centre may be run again, with each input's sweep."""
    runs = np.unique(row_hash(codes), return_counts=True)[1]
    usual = np.median(runs)
    return bool(
        np.sum(runs != usual) <= 1 + len(runs) / 50 and runs.max() <= 2 * (len(codes) + 1) * usual
    )


def evenness_of_runs(codes: list[Array]) -> float:
    """The chance that independent rows would fill the grid of all levels as evenly as these do."""
    counts = np.unique(row_hash(codes), return_counts=True)[1]
    if len(counts) < math.prod(int(code.max()) + 1 for code in codes):
        return 1.0
    if not np.ptp(counts):
        return significance.of_equal_counts(counts)
    return float(special.chdtr(len(counts) - 1, len(counts) * counts.var() / counts.mean()))


def _rarities(codes: list[Array]) -> Array:
    """(inputs, rows): minus the logarithm of the share of the rows that have the same level."""
    return np.array([-np.log(np.bincount(code) / len(code))[code] for code in codes])


def sparse_grid(codes: list[Array]) -> float | None:
    """An input takes a rare level only while the others take common ones: Smolyak's rule.

    A row's summed rarities then vary far less than those of independent inputs would, and the axes
    through an inner point are well filled. One column, such as a weight, may be no coordinate.
    """
    n, counts = len(codes[0]), [np.bincount(code) for code in codes]
    inner = sum(0 < int(count.argmax()) < len(count) - 1 < n / 2 for count in counts)
    if inner < max(2, len(codes) / 2) or is_full_factorial(codes):
        return None
    rarity = _rarities(codes)
    off = np.array([code != count.argmax() for count, code in zip(counts, codes, strict=True)])
    total, moved, spreads = rarity.sum(axis=0), off.sum(axis=0), rarity.var(axis=1)
    # For independent inputs the ratio of the variances is 1, with a standard error near √(2/N).
    most = np.clip(1 - _CLEAR * np.sqrt(2 / n), *_TIED)
    for spare in ([], *([j] for j in range(len(codes)) if len(codes) > 2)):
        summed = total - rarity[spare].sum(axis=0)
        if summed.var() >= most * np.delete(spreads, spare).sum() - 1e-9:
            continue
        on_an_axis = off & (moved - off[spare].sum(axis=0) == 1)
        levels = [len(np.unique(code[rows])) for code, rows in zip(codes, on_an_axis, strict=True)]
        covered = np.divide(levels, [len(count) - 1 for count in counts])
        only_sweeps = np.mean(moved - off[spare].sum(axis=0) <= 1) >= _ON_THE_AXES
        if only_sweeps or np.median(np.delete(covered, spare)) < _AXES_COVERED:
            continue
        if _runs_points_evenly(codes) or len(np.unique(row_hash(codes))) > _DISTINCT * n:
            return significance.of_exclusion(np.delete(rarity, spare, axis=0))
    return None


def are_nodes(values: Array) -> bool:
    """Whether a column's levels are those of a Gauss or Clenshaw-Curtis rule, in any units."""
    levels = np.unique(values)
    if not 4 <= (k := len(levels)) <= _MOST_NODES:
        return False
    rules = [roots(k)[0] for roots in (special.roots_legendre, special.roots_hermitenorm)]
    rules.append(special.roots_chebyt(k)[0])
    if k > 4:
        rules.append(-np.cos(np.linspace(0, np.pi, k)))
    scales = [levels, np.log(levels)] if levels[0] > 0 else [levels]  # for a lognormal input
    own, known = ([(v - v[0]) / np.ptp(v) for v in each] for each in (scales, rules))
    return any(np.abs(a - b).max() < _NODE_ROUNDING for a in own for b in known)


def quadrature(columns: list[Array], codes: list[Array]) -> float | None:
    """Most inputs stand at a rule's nodes, or a grid comes with weights that sum to 1."""
    pairs = zip(columns, codes, strict=True)
    nodes = [code for values, code in pairs if code.max() < _MOST_NODES and are_nodes(values)]
    if 2 * len(nodes) > len(columns) > 1:
        if not _runs_points_evenly(codes):
            return None
        # The rule is a tensor product or a sparse one.
        return 2 * min(evenness_of_runs(nodes), significance.of_exclusion(_rarities(nodes)))
    for j, values in enumerate(columns if len(codes) > 2 else []):
        others = codes[:j] + codes[j + 1 :]
        if abs(values.sum() - 1) < _NODE_ROUNDING and is_full_factorial(others):
            return evenness_of_runs(others)
    return None


def one_at_a_time(columns: list[Array], codes: list[Array]) -> float | None:
    """The rows are single changes to one or two base points.

    An input that is seldom off its usual value leaves the same shape, as do events that exclude one
    another. So the moves must avoid one another beyond chance, and be laid out by a plan.
    """
    if len(codes) < 2 or is_full_factorial(codes):
        return None
    moved = np.array([code != np.bincount(code).argmax() for code in codes])
    if _are_sweeps(moved, codes):
        return max(significance.of_exclusion(moved), _planning(columns, moved))
    return _two_base_points(codes)


def _are_sweeps(moved: Array, codes: list[Array]) -> bool:
    d, n = moved.shape
    if np.mean(moved.sum(axis=0) <= 1) < _ON_THE_AXES:
        return False
    if len(np.unique(row_hash(codes))) > (n - d) * 0.9:
        return True
    # With repeats. Indicator columns have only two levels.
    return sum(code.max() > 1 for code in codes) > d / 2 and _runs_points_evenly(codes)


def _planning(columns: list[Array], moved: Array) -> float:
    """The p-value of a plan: equal steps, sweeps of equal length, or one sweep after another."""
    if 2 * sum(map(_has_equal_steps, columns)) >= len(columns):
        return 0.0
    in_turn = len(moved) * min(map(significance.of_few_stretches, moved))
    lengths = moved.sum(axis=1)
    return min(in_turn, 1.0 if np.ptp(lengths) else significance.of_equal_counts(lengths))


def _has_equal_steps(values: Array) -> bool:
    """On a linear or a logarithmic scale. The base value may lie off the steps."""
    levels, counts = np.unique(values, return_counts=True)
    levels = np.delete(levels, counts.argmax())
    if len(levels) < 4:
        return False
    for scale in [levels, np.log(levels)] if levels[0] > 0 else [levels]:
        steps = np.diff(scale)
        if np.mean(np.abs(steps / np.median(steps) - 1) < 0.02) >= 2 / 3:
            return True
    return False


def _two_base_points(codes: list[Array]) -> float | None:
    """At most two Saltelli blocks: most rows differ from some other row in one input alone."""
    n, d = len(codes[0]), len(codes)
    if n > 4 * d + 4 or max(code.max() for code in codes) > 3 or not _mostly_distinct(codes):
        return None
    rows = np.transpose(codes)
    paired = np.sum([((rows != row).sum(axis=1) == 1).any() for row in rows])
    if 2 * paired <= n:
        return None
    # The chance that independent inputs would give a row such a partner.
    same = np.array([np.bincount(code)[code] / n for code in codes])
    a_partner = same.prod(axis=0) * (1 / same - 1).sum(axis=0)
    return significance.of_excess(paired / 2, np.sum(1 - (1 - a_partner) ** (n - 1)) / 2)
