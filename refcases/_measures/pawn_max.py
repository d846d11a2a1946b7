"""PAWN with the maximum over the slices in place of their median: see `pawn.py`."""

from .forms import Joint, NormalPair
from .measure import Measure
from .pawn import NORMAL_ERROR, normal_distances, slice_distances


def _of_joint(joint: Joint) -> float:
    return float(slice_distances(joint).max())


def _of_normal(pair: NormalPair) -> tuple[float, float]:
    return float(normal_distances(pair.r2).max()), NORMAL_ERROR


# It rests on one slice, and the largest of ten plain KS distances at 8,192 rows is 0.045 by chance.
MEASURE = Measure(
    "pawn-max",
    "PAWN (maximum)",
    "the maximum, over ten slices of the input, of max |F − G|",
    input_maps="increasing",
    scale=1.5,
    null_scale=3,
    of_joint=_of_joint,
    of_normal=_of_normal,
)
