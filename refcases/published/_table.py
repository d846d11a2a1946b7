"""The type of a published table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas as pd


class Cell(NamedTuple):
    case: str  # a case's label, or a description where there is no such case
    quantity: str
    item: str  # an input, or whatever else tells the cells of a row apart
    printed: str  # as text, which keeps the printed precision; "?" if it is unreadable


@dataclass(frozen=True)
class PublishedTable:
    """Printed figures, with their source. `place` is the table, equation or section.

    The values that a library's test expects have a `tolerance`: an amount, and a share of the
    value. Both are 0 where it is not known.
    """

    name: str
    citation: str
    place: str
    cells: tuple[Cell, ...]
    tolerance: tuple[float, float] | None = None

    def to_frame(self) -> "pd.DataFrame":
        """A row a figure. `value` is NaN where `printed` is unreadable, or is a formula.

        Examples
        --------
        >>> from refcases import published
        >>> published.get("bct2011-section8").to_frame()["value"][:3].tolist()
        [0.472, 0.155, 0.071]
        """
        import pandas as pd

        frame = pd.DataFrame(self.cells)
        frame["value"] = frame["printed"].map(_value)
        return frame.assign(citation=self.citation, place=self.place)


def _value(printed: str) -> float:
    top, _, bottom = printed.partition("/")
    try:
        return float(top) / float(bottom or 1)
    except ValueError:
        return float("nan")


def row(case: str, quantity: str, printed: str, items: Sequence[str] = ()) -> list[Cell]:
    """Figures separated by spaces: one for each item, which by default are X1, X2, …"""
    figures = printed.split()
    names = items or [f"X{i + 1}" for i in range(len(figures))]
    return [Cell(case, quantity, *pair) for pair in zip(names, figures, strict=True)]


def single(case: str, quantity: str, printed: str) -> list[Cell]:
    return [Cell(case, quantity, "", printed)]


def triangle(case: str, quantity: str, names: Sequence[str], printed: str) -> list[Cell]:
    """A symmetric matrix, from the entries below its diagonal, row by row."""
    pairs = [f"{a} ~ {b}" for k, a in enumerate(names) for b in names[:k]]
    return row(case, quantity, printed, pairs)


def table(name: str, citation: str, place: str, *rows: list[Cell]) -> PublishedTable:
    return PublishedTable(name, citation, place, tuple(cell for cells in rows for cell in cells))
