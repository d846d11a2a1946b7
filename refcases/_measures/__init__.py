"""The measures: a file each, which holds all that is known about it. See `measure.py`."""

from ..core import unknown
from . import (
    companions,
    cvm,
    delta,
    hellinger,
    hsic,
    ks,
    kuiper,
    mutual_information,
    pawn,
    pawn_max,
    wasserstein,
)
from .measure import Measure

_FILES = (delta, ks, kuiper, pawn, pawn_max, cvm, wasserstein, hellinger, mutual_information, hsic)
FACTS: dict[str, Measure] = {
    m.name: m for m in (*(f.MEASURE for f in _FILES), *companions.MEASURES)
}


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
