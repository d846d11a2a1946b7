"""How good an estimator is: its score in the ranking, beside those of the built-in ones."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from ..scoring.credit import shown
from ..scoring.results import Results, restricted
from ..storage import manifest
from ..text import counted, ordinal, significant


@dataclass(frozen=True)
class Efficiency:
    score: float
    unit: str  # "RMSE / floor", or "RMSE" where there is no floor
    low: float | None  # its 95% interval, which takes two replicates
    high: float | None
    cases: int
    worst_case: str
    worst: float
    rank: int | None  # None if no built-in estimator of its kind was run
    tied: bool
    rivals: dict[str, float]  # their scores

    def __str__(self) -> str:
        text = f"{self.unit} is {significant(self.score, 3)}"
        if self.low is not None and self.high is not None:
            text += f" ({significant(self.low, 3)}–{significant(self.high, 3)})"
        text += f" over {counted(self.cases, 'case')}, and at worst "
        text += f"{significant(self.worst)} on {self.worst_case}. "
        if self.rank is None:
            return text + "No built-in estimator of its kind was run beside it."
        rivals = " and ".join(
            f"{shown(name)} at {significant(s, 3)}" for name, s in self.rivals.items()
        )
        place = f"{ordinal(self.rank)} of {len(self.rivals) + 1}"
        if self.tied:
            place = f"tied for {place}"
        return text + f"{place[0].upper()}{place[1:]}, with the built-in {rivals}."


def efficiency(results: Results, estimator: str, cases: Collection[str]) -> Efficiency | None:
    """On these cases. None if it answered none of them."""
    cells = {cell: n for cell, n in manifest.cells(results.run).items() if cell[0] in cases}
    standings = restricted(results, cells)._standings
    table = standings.table.set_index("estimator")
    if estimator not in table.index:
        return None
    own = table.loc[estimator]
    rivals = table.loc[table["kind"] == own["kind"], "score"].drop(estimator)
    low, high = (float(own[end]) if math.isfinite(own[end]) else None for end in ("low", "high"))
    return Efficiency(
        float(own["score"]),
        standings.unit,
        low,
        high,
        int(own["cases"]),
        own["worst_case"],
        float(own["worst"]),
        int(own["rank"]) if len(rivals) else None,
        bool(own["tied"]),
        rivals.to_dict(),
    )
