"""Designs that step over a few levels of each input. Inputs come as codes 0, 1, …"""

import math

import numpy as np
from scipy import special

from ..types import Array
from .blocks import dense
from .ties import row_hash

_MORRIS_LEVELS = 20  # four to ten are usual
# Of an input's levels, the share on its axis: all for nested rules, and over a third for Gauss's.
_AXES_COVERED = 1 / 3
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


def is_sparse_grid(codes: list[Array]) -> bool:
    """Whether an input takes a rare level only while the others take common ones: Smolyak's rule.

    A row's summed rarities then vary far less than those of independent inputs would, and the axes
    through an inner point are well filled. One column, such as a weight, may be no coordinate.
    """
    n, counts = len(codes[0]), [np.bincount(code) for code in codes]
    inner = sum(0 < int(count.argmax()) < len(count) - 1 < n / 2 for count in counts)
    if inner < max(2, len(codes) / 2):
        return False
    rarity = np.array([-np.log(count[code]) for count, code in zip(counts, codes, strict=True)])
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
        if np.median(np.delete(covered, spare)) >= _AXES_COVERED:
            return _runs_points_evenly(codes) or len(np.unique(row_hash(codes))) > _DISTINCT * n
    return False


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


def is_quadrature(columns: list[Array], codes: list[Array]) -> bool:
    """Whether most inputs stand at a rule's nodes, or a grid comes with weights that sum to 1."""
    few = [v for v, code in zip(columns, codes, strict=True) if code.max() < _MOST_NODES]
    if 2 * sum(map(are_nodes, few)) > len(columns) > 1:
        return _runs_points_evenly(codes)
    weights = (j for j, v in enumerate(columns) if abs(v.sum() - 1) < _NODE_ROUNDING)
    return any(is_full_factorial(codes[:j] + codes[j + 1 :]) for j in weights if len(codes) > 2)


def is_one_at_a_time(codes: list[Array]) -> bool:
    """Whether the rows are single changes to one or two base points."""
    n, d = len(codes[0]), len(codes)
    if d < 2:
        return False
    changes = sum(code != np.bincount(code).argmax() for code in codes)
    if np.mean(changes <= 1) >= 0.9:
        if len(np.unique(row_hash(codes))) > (n - d) * 0.9:
            return True
        if sum(code.max() > 1 for code in codes) > d / 2 and _runs_points_evenly(codes):
            return True  # with repeats; indicator columns have only two levels
    if n > 4 * d + 4 or max(code.max() for code in codes) > 3 or not _mostly_distinct(codes):
        return False
    rows = np.transpose(codes)  # at most two Saltelli blocks
    return bool(np.mean([((rows != row).sum(axis=1) == 1).any() for row in rows]) > 0.5)
