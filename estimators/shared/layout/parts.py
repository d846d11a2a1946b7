"""Growing parts of one table: each holds the one before, and has twice its blocks."""

from typing import Any, NamedTuple

import numpy as np

from ..data import Data
from ..errors import Unsupported
from ..ranks import mid_ranks
from .design import Design
from .detection import Layout, layout_of

_FEWEST_PARTS, _MOST_PARTS = 3, 7
_LEAST_ROWS, _LEAST_BLOCKS = 64, 16  # of the smallest part
_UNLIKE = 5.0  # standard errors. Chance stays below that even among 5,000 columns and seven parts


class Part(NamedTuple):
    """An estimator takes `data` in place of x, with None for y."""

    rows: int
    data: Data
    blocks: Any


def growing_parts(
    x: Any, y: Any, design: Design, weights: Any, seed: int
) -> tuple[list[Part], bool]:
    """The first half, quarter and so on; or random ones, if those are unlike the whole.

    The second value says whether they are random.
    """
    import pandas as pd

    layout = layout_of(x, y, design, weights, vectors=True)
    layout = layout.source or layout
    if not design.is_a_sample or layout.factorial or layout.crossing:
        raise Unsupported(
            "Convergence cannot be followed on a grid or a crossed design, since a part of one is "
            "no smaller sample of the same kind."
        )
    rows, count = len(layout.data.output.values), layout.block_count
    halvings = min(np.log2(rows / _LEAST_ROWS), np.log2(count / _LEAST_BLOCKS), _MOST_PARTS - 1)
    if halvings < _FEWEST_PARTS - 1:
        factor = 2 ** (_FEWEST_PARTS - 1)
        raise Unsupported(
            f"{layout.description} are too few to divide: convergence needs at least "
            f"{factor * _LEAST_ROWS} rows, in at least {factor * _LEAST_BLOCKS} independent blocks."
        )
    sizes = [count >> k for k in range(int(halvings), 0, -1)]
    places = np.arange(rows) if layout.blocks is None else pd.factorize(layout.blocks.labels)[0]
    in_sequence = layout.blocks is not None and layout.blocks.in_sequence
    if shuffled := not in_sequence and _has_an_order(layout, places, sizes):
        places = np.random.default_rng(seed).permutation(count)[places]
    return [_part(layout, np.flatnonzero(places < size)) for size in sizes], shuffled


def _part(layout: Layout, rows: np.ndarray) -> Part:
    """The stretches of a shorter chain are found anew."""
    blocks: Any = False
    if layout.blocks is not None:
        blocks = None if layout.blocks.in_sequence else layout.blocks.labels[rows]
    size = len(rows) * layout.rows // len(layout.data.output.values)
    return Part(size, layout.data.take(rows), blocks)


def _has_an_order(layout: Layout, places: np.ndarray, sizes: list[int]) -> bool:
    """Whether some column's mean rank in a first part is far from that of the whole."""
    counts, ends = np.bincount(places), np.array(sizes)
    for column in (*layout.data.inputs, layout.data.output):
        means = np.bincount(places, mid_ranks(column.values)) / counts
        sums = np.cumsum(means - means.mean())[ends - 1]
        errors = means.std() * np.sqrt(ends * (1 - ends / len(means)))
        if (np.abs(sums) > _UNLIKE * errors + 1e-9).any():
            return True
    return False
