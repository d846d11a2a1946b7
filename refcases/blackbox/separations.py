"""A black box's value of a measure that is a mean, over the input, of a gap between two laws.

Noise in the counts lifts such a gap by a term in 1/rows. Single nets have eight times as much of it
as their sum, which shows how large it is. Cells that are too wide lower the gap, which shows
between one width and the next. Both are taken out, and a part of each is kept as error.
"""

from dataclasses import dataclass

import numpy as np

from .._measures import Measure
from .._measures.forms import Binned, Cells
from ..core import Array, NoReference
from . import tables
from .refining import Bounds, Input
from .simulator import CONFIDENCE, NETS, UNSEEN_ROWS, margin

_MERGED = (1, 4, 16, 64)  # cells
# Four times narrower cells leave 1/15 of the gain on smooth laws, and 1/3 at an edge.
_STILL_LOST, _LOSS_ERROR = 1 / 4, 1 / 3
# The lift is exactly a term in 1/rows only while every cell has many rows.
_LIFT_ERROR, _FEW_IN_A_CELL = 1 / 20, 2.0
_FIXED = 1e-3  # of the mass: on so much of it, values that only a given law takes are no accident
UNBOUNDED = 100.0  # stands for an error that has no bound


@dataclass(frozen=True)
class Separation:
    measure: Measure
    names: tuple[str, ...]

    @property
    def moments(self) -> bool:
        return self.measure.needs_variance

    def at_node(self, table: tables.Table) -> Array:
        """A row a width of cells: the gap on each net and on all, the share of outputs that are not
        the commonest, and the singular mass.
        """
        between, rows, varied = self.measure.between, [], table.off_the_commonest()[0].mean()
        assert between is not None
        for merged in _MERGED:
            *singles, pooled = _cells(table, merged)
            rows.append([*map(between, singles), between(pooled), varied, pooled.singular])
        return np.array(rows)

    def bounds(self, one: Input) -> Bounds:
        weights, measure = one.nodes.weights, self.measure
        found = np.array([one.found[value] for value in one.nodes.values.flat])
        means = np.tensordot(weights.ravel(), found, 1)
        singles, pooled = means[:, :NETS], means[:, NETS]
        if measure.high == np.inf and means[0, -1] > max(_FIXED, 50 / one.rows):
            raise NoReference(
                f"it is infinite, or too large to derive, since {self.names[one.index]} can "
                "fix the output"
            )
        lift = singles.mean(axis=1) - pooled
        values = pooled - lift / (NETS - 1)
        gain, cells = -np.diff(values), tables.cells(one.rows) / np.array(_MERGED[:-1])
        errors = _LOSS_ERROR * np.abs(gain) + margin(singles[:-1], CONFIDENCE)
        errors += np.abs(lift[:-1]) * (_LIFT_ERROR + _FEW_IN_A_CELL * cells / one.rows)
        values = values[:-1] + _STILL_LOST * gain
        if measure.output_maps == "bijective":  # it sees structure however fine
            room = np.minimum(measure.high - values, 2 * UNBOUNDED).clip(0) / 2
            room *= cells < one.cells_needed
            values, errors = values + room, errors + room
        best, size = int(errors.argmin()), max(found[:, :, NETS].max(), 1.0)
        by_net = found[:, best, :NETS].reshape(*weights.shape, 1, NETS)
        # A measure that is divided by the output's spread has only the rows in which that shows.
        varied = 1 if measure.output_maps == "bijective" else max(means[0, -2], 1 / one.rows)
        sampling = errors[best] + max(size, 1 / varied) * UNSEEN_ROWS / (NETS * one.rows)
        value = np.clip(np.round(values[[best]], 12), measure.low, measure.high)
        unseen = one.nodes.unseen * min(size, measure.high)
        return Bounds(value, np.array([sampling]), one.nodes.errors(by_net), unseen)


def _cells(table: tables.Table, merged: int) -> list[Cells]:
    """The two laws on each net, and last on all of them, with so many cells merged into one."""
    count = len(table.edges)
    ends = np.union1d(np.arange(merged // 2, count, merged), table.kept)
    starts, anchors = np.r_[0, ends[:-1] + 1], table.anchors
    edges, laws = anchors[ends], []
    atoms = np.r_[False, edges[:-1] == np.nextafter(edges[1:], -np.inf)]
    for law, below in enumerate((table.overall, table.given)):
        sums = [counts := np.diff(below, prepend=0)]
        if table.moments is not None:
            first, second = table.moments[law]
            shift = anchors - np.repeat(edges, ends - starts + 1)
            sums += [first + counts * shift, second + (2 * first + counts * shift) * shift]
        by_net = np.add.reduceat(np.array(sums, dtype=float), starts, axis=-1)
        counts, *powers = np.concatenate([by_net, by_net.sum(axis=1, keepdims=True)], axis=1)
        # The uniform law with the outputs' own mean and variance stands for a cell.
        mean, square = [p / np.maximum(counts, 1) for p in powers] or [0 * counts] * 2
        half = np.sqrt(3 * np.maximum(square - mean**2, 0))
        rows = counts.sum(axis=1)
        laws.append(map(Binned, counts / rows[:, None], edges + mean - half, edges + mean + half))
    return [
        Cells(overall, given, atoms, 0.5 / n) for overall, given, n in zip(*laws, rows, strict=True)
    ]
