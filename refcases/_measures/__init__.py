"""The measures: a file each, which holds all that is known about it. See `measure.py`."""

from ..core import unknown
from . import companions, cvm, distances, hellinger, hsic, mutual_information, pawn, wasserstein
from .measure import Measure

_SINGLE = (file.MEASURE for file in (cvm, wasserstein, hellinger, mutual_information, hsic))
FACTS = {m.name: m for m in (*distances.MEASURES, *pawn.MEASURES, *_SINGLE, *companions.MEASURES)}


def measures() -> list[str]:
    """The measures that `Case.reference` knows.

    Examples
    --------
    >>> import refcases
    >>> refcases.measures()[:4]
    ['delta', 'ks', 'kuiper', 'pawn']
    """
    return list(FACTS)


def describe(measure: str) -> Measure:
    """A measure's definition, symbol, range and invariances.

    Examples
    --------
    >>> import refcases
    >>> facts = refcases.describe("wasserstein")
    >>> facts.high, facts.output_maps
    (1.0, 'affine')
    """
    if measure not in FACTS:
        raise unknown("measure", measure, FACTS)
    return FACTS[measure]
