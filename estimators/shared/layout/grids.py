"""Designs that step over a few levels of each input. Inputs come as codes 0, 1, …"""

import math

import numpy as np

from ..types import Array
from .blocks import dense
from .ties import row_hash

_MORRIS_LEVELS = 20  # four to ten are usual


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


def is_one_at_a_time(codes: list[Array]) -> bool:
    """Whether the rows are single changes to one or two base points."""
    n, d = len(codes[0]), len(codes)
    if d < 2:
        return False
    changes = sum(code != np.bincount(code).argmax() for code in codes)
    if np.mean(changes <= 1) >= 0.9 and len(np.unique(row_hash(codes))) > (n - d) * 0.9:
        return True
    if n > 4 * d + 4 or max(code.max() for code in codes) > 3 or not _mostly_distinct(codes):
        return False
    rows = np.transpose(codes)  # at most two Saltelli blocks
    return bool(np.mean([((rows != row).sum(axis=1) == 1).any() for row in rows]) > 0.5)
