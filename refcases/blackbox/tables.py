"""Counts of the output in fine cells, overall and with one input fixed, on every net."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..core import Array
from .simulator import NETS, Rows, Simulator, power_of_two

COARSER = 4  # cells are merged by this many, to see what their width costs
_PILOT_ROWS = 2**16  # at most
_SHARING = 4  # values that are counted on the same rows; more would share their noise
_BANDS = 16
_MOST_CELLS = 2**14  # reached at 4 million rows a net; it bounds a table's memory


@dataclass
class Table:
    """Cell j holds the outputs above edge j − 1, up to and including edge j."""

    edges: Array  # the last is infinite
    coarse: Array  # which edges remain when cells are merged
    overall: Array  # (nets, cells): how many outputs lie at or below each edge
    given: Array
    kept: Array  # the edges around atoms and at the laws' ends, which no merging may drop
    bands: Array  # (bands, edges): quantiles of the overall law, which are the same at every value
    # (law, power, nets, cells): the sums in each cell of the outputs' distance from its `anchor`,
    # and of that distance squared
    moments: Array | None = None

    def gaps(self) -> Array:
        """(bands, nets): the given CDF less the overall one, as a mean over each band of edges.

        At a single edge, the given CDF jumps when the input's value carries an atom across it, as
        for a maximum. That can happen between two nodes, unseen. A band's mean moves gradually.
        """
        differences = (self.given - self.overall)[:, self.bands]
        return differences.mean(axis=-1).T / self.overall[0, -1]

    @property
    def anchors(self) -> Array:
        return np.append(self.edges[:-1], self.edges[-2])

    def off_the_commonest(self) -> Array:
        """(law, nets): the share of outputs outside the cell that the overall law fills most."""
        masses = np.diff([self.overall, self.given], prepend=0) / self.overall[0, -1]
        return 1 - masses[..., masses[0].sum(axis=0).argmax()]

    def add(self, law: int, net: int, ordered: Array) -> None:
        below = np.searchsorted(ordered, self.edges, "right")
        (self.overall, self.given)[law][net] += below
        if self.moments is not None:
            counts = np.diff(below, prepend=0)
            offsets, filled = ordered - np.repeat(self.anchors, counts), counts > 0
            starts = (below - counts)[filled]
            for power, terms in enumerate((offsets, offsets**2)):
                self.moments[law, power, net, filled] += np.add.reduceat(terms, starts)


def cells(rows: int) -> int:
    """How many a table has, beside those of atoms. Their width then costs less than the noise."""
    return min(power_of_two(8 * np.sqrt(rows)), _MOST_CELLS)


def cost(values: int, rows: int) -> int:
    """The evaluations that `tabulate` makes."""
    return (values - (-values // _SHARING)) * NETS * rows + (values + 1) * min(rows, _PILOT_ROWS)


def tabulate(
    simulator: Simulator, i: int, values: Sequence[float], rows: int, moments: bool = False
) -> list[Table]:
    """A table for each value of input `i`, from nets of `rows` rows.

    Both laws are counted on the same rows, so an input that is never read changes no count.
    """
    pilot = list(simulator.net(min(rows, _PILOT_ROWS), rows, NETS))
    overall = np.sort(np.concatenate([simulator.outputs(part) for part in pilot]))
    given = (np.hstack([simulator.outputs_at(part, i, v) for part in pilot]) for v in values)
    tables = [_empty_table(overall, np.sort(outputs), cells(rows)) for outputs in given]
    for table in tables if moments else []:
        table.moments = np.zeros((2, 2, *table.given.shape))
    groups, salt = -(-len(values) // _SHARING), int(np.float64(values[0]).view(np.uint64))
    for net in range(NETS):
        for chunk, group in _pairs(simulator.net(rows, rows, net, salt), groups):
            part = simulator.shifted(chunk, net, group, salt)
            free = np.sort(simulator.outputs(part))
            for table, value in zip(tables[group::groups], values[group::groups], strict=True):
                table.add(0, net, free)
                table.add(1, net, np.sort(simulator.outputs_at(part, i, value)))
    return tables


def of_outputs(overall: Array, given: Array, count: int) -> Table:
    """From each law's outputs, with a row for each net. The first net places `count` edges."""
    overall, given = np.sort(overall), np.sort(given)
    table = _empty_table(overall[0], given[0], count)
    for net in range(NETS):
        table.add(0, net, overall[net])
        table.add(1, net, given[net])
    return table


def _pairs(chunks: Iterator[Rows], groups: int) -> Iterator[tuple[Rows, int]]:
    return ((chunk, group) for chunk in chunks for group in range(groups))


def atoms_of(ordered: Array) -> Array:
    return np.unique(ordered[1:][ordered[1:] == ordered[:-1]])


def _empty_table(overall: Array, given: Array, count: int) -> Table:
    """Edges at the quantiles of both laws, so that a narrow one is resolved, and around atoms."""
    atoms = np.union1d(atoms_of(overall), atoms_of(given))
    ends = [overall[-1], given[-1], np.inf]
    always: Array = np.r_[atoms, np.nextafter(np.r_[atoms, overall[0], given[0]], -np.inf), ends]
    width = max(2 * len(overall) // count, 2)
    fine, coarse = (
        np.unique(np.r_[always, overall[step // 2 :: step], given[step // 2 :: step]])
        for step in (width, width * COARSER)
    )
    edges = np.union1d(fine, coarse)
    empty = np.zeros((NETS, len(edges)), dtype=np.int64)
    shared = overall[width // 2 :: width]
    banded = _BANDS * max(len(shared) // _BANDS, 1)
    bands = shared[(2 * np.arange(banded) + 1) * len(shared) // (2 * banded)].reshape(_BANDS, -1)
    coarse, always, bands = map(edges.searchsorted, (coarse, always, bands))
    return Table(edges, coarse, empty, empty.copy(), always, bands)
