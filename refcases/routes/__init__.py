"""The routes to a case's truths, and the `Definition` that lists them. See `route.py`."""

from .cdfs import Cdfs
from .cells import FromCells
from .definition import Definition
from .distances import Distances
from .formulas import Formulas, FromNormalPairs
from .integration import Conditional
from .moments import FromMoments, Moments
from .pairs import PairCdfs
from .proved import Proved
from .route import Route
