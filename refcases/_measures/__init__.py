"""The measures: a file each, which holds all that is known about it. See `measure.py`."""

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

_FAMILY = (delta, ks, kuiper, pawn, pawn_max, cvm, wasserstein, hellinger, mutual_information, hsic)
FACTS: dict[str, Measure] = {
    m.name: m for m in (*(f.MEASURE for f in _FAMILY), *companions.MEASURES)
}
