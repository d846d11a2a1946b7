"""Whether this installation draws the samples, and derives the references, of a stored board."""

import numpy as np

from ..execution.replicate import draw
from ..planning.subjects import builtin_case
from ..planning.tasks import Task
from ..storage import manifest
from ..storage.manifest import Manifest

Grid = dict[tuple[str, int], int]  # how many replicates of each case and size
Checksums = dict[tuple[str, int], list[float]]  # of each of those replicates

_DECIMALS = 8
# Libraries differ in the last digits of a quantile function, which moves a checksum by about 1e-12.
_TOLERANCE = 1e-6
_FLOOR_TOLERANCE = 1e-3  # relative. A floor is stored to four decimals


def checksum(table: np.ndarray) -> float:
    """A number that moves with any entry, with the order of the rows, and with a column's scale.

    A hash would also move with the last bit of an entry, which depends on the machine.
    """
    scales = np.abs(table).mean(axis=0)
    scales[scales == 0] = 1
    terms = np.cos(np.arange(table.size)) * (table / scales).ravel()
    return float(terms.sum() / np.sqrt(table.size) + np.log(scales).sum())


def checksums(run: Manifest, grid: Grid) -> Checksums:
    """Of the samples that given-data estimators see.

    They also vouch for the model and the inputs' law, which a model-based estimator sees.
    """
    cases = {label: builtin_case(run["cases"][label]["spec"]) for label in {c for c, _ in grid}}

    def of_replicate(label: str, size: int, replicate: int) -> float:
        task = Task(label, "", size, replicate)
        parts = draw(cases[label], run["seed"], run["settings"]["design"], task)
        return round(checksum(np.column_stack([p for p in parts if p is not None])), _DECIMALS)

    return {cell: [of_replicate(*cell, k) for k in range(count)] for cell, count in grid.items()}


def agree(found: list[float], known: list[float]) -> bool:
    """Whether two lists of checksums are of the same samples."""
    return len(found) == len(known) and np.allclose(found, known, rtol=0, atol=_TOLERANCE)


def mismatch(stored: Manifest, sums: Checksums, here: Manifest, grid: Grid) -> str | None:
    """Why a run that is described by `here` would not face a board's problems, if it would not."""
    if reason := manifest.different_samples(stored, here):
        return reason
    for case in here["cases"]:
        floors = manifest.floor(stored, case), manifest.floor(here, case)
        if not np.isclose(*floors, rtol=_FLOOR_TOLERANCE, equal_nan=True):
            return f"the floor of {case} differs"
    for (case, size), found in checksums(here, grid).items():
        known = sums.get((case, size), [])[: len(found)]
        if not agree(found, known):
            return f"the samples of {case} at size {size:,} differ"
    return None
