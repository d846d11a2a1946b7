"""A computed reference value."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import mpmath as mp
import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Real: TypeAlias = Any  # an mpmath number; mpmath ships no type information
Row: TypeAlias = tuple[Sequence[Real], Real]  # δ, KS and Kuiper of one input, and their error
Given: TypeAlias = tuple[int, float] | None  # an input's index, and the value that it is fixed at
Group: TypeAlias = tuple[int, ...]  # of inputs, by index

DISTANCES = ("delta", "ks", "kuiper")
MAX_DIGITS = 100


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
    proved : bool
        Whether the error is a rigorous bound, and not an estimate.
    """

    values: tuple[Real, ...]
    error: Real
    method: str
    proved: bool = False

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array([float(value) for value in self.values], dtype=dtype)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        shown = self.text(6)
        values = ", ".join(shown if len(shown) <= 8 else [*shown[:6], f"… {len(shown)} in all"])
        return f"<Reference {values} ± {float(self.error):.1g}>"

    def _repr_html_(self) -> str:
        cells = "".join(f"<td>{text}</td>" for text in self.text(6))
        note = html.escape(f"Error {float(self.error):.1g}: {self.method}")
        return f"<table><tr>{cells}</tr></table><p>{note}</p>"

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


def reference_of(values: Any, error: Real, method: str) -> Reference:
    """From numbers of any kind. Those of mpmath keep all their digits."""
    return Reference(tuple(map(mp.mpmathify, values)), mp.mpmathify(error), method)


def meets(reference: Reference, digits: int | None) -> bool:
    """Whether the error is at most ``10**-digits``: relative, for values above one."""
    scale = max(1, *map(abs, reference.values))
    return digits is None or reference.error <= scale * mp.mpf(10) ** -digits
