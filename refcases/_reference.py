"""A computed reference value."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import mpmath as mp
import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Real: TypeAlias = Any  # an mpmath number; mpmath ships no type information

DISTANCES = ("delta", "ks", "kuiper")


@dataclass(frozen=True)
class Reference:
    """True values of one measure, derived by this package.

    Attributes
    ----------
    values : tuple of mpmath.mpf
        One value an input, or a group.
    error : mpmath.mpf
        The absolute error, which holds for every value.
    method : str
        How the values were derived.
    """

    values: tuple[Real, ...]
    error: Real
    method: str

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array([float(value) for value in self.values], dtype=dtype)

    def __len__(self) -> int:
        return len(self.values)

    def text(self, digits: int | None = None) -> list[str]:
        """The values as decimal text, to `digits` places or to the first that the error touches.

        Examples
        --------
        >>> import refcases
        >>> refcases.get("normal-additive").reference().text(4)
        ['0.4724', '0.1557', '0.0717']
        """
        supported = int(mp.floor(-mp.log10(self.error))) + 1 if self.error else 50
        places = max(supported if digits is None else min(digits, supported), 0)
        return [_fixed(value, places) for value in self.values]


def _fixed(value: Real, places: int) -> str:
    if mp.isint(value):
        return str(int(value))
    with mp.workprec(max(0, mp.mag(value)) + 4 * places + 40):
        scaled = str(int(mp.nint(abs(value) * 10**places))).rjust(places + 1, "0")
    sign = "-" if value < 0 and int(scaled) else ""
    return f"{sign}{scaled[:-places]}.{scaled[-places:]}" if places else sign + scaled


def by_distance(rows: Iterable[tuple[Any, Real]], method: str) -> dict[str, Reference]:
    """References from one ``((delta, ks, kuiper), error)`` row an input."""
    triples, errors = zip(*rows, strict=True)
    return {
        measure: Reference(
            tuple(mp.mpmathify(triple[k]) for triple in triples), mp.mpmathify(max(errors)), method
        )
        for k, measure in enumerate(DISTANCES)
    }
