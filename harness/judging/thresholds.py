"""The thresholds that go into a verdict."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields

import numpy as np

import refcases

from ..errors import UsageError, require_known, unknown

_ON_THE_SCALE = (
    *("accuracy", "floor", "rank_gap", "monotone", "affine", "row_order"),
    *("fresh", "awkward", "related", "invariance", "resolution"),
)
# The root mean square of a case's δs is usually about 0.3. Below 0.06, the `accuracy` of 0.03 would
# be more than half the error of answering zero.
_SMALL, _USUAL = 0.06, 0.3


@dataclass(frozen=True)
class Thresholds:
    """docs/checks.md says what each one limits."""

    range: float = 0.02
    repeatable: float = 1e-9
    accuracy: float = 0.03
    convergence: float = -0.15
    plateau: float = -0.15
    floor: float = 0.015
    ranking: float = 0.9
    rank_gap: float = 0.03
    inert: float = 0.02
    monotone: float = 0.01
    row_order: float = 0.01
    coverage: float = 0.85
    fresh: float = 0.04
    awkward: float = 0.03
    related: float = 0.05
    affine: float = 0.01
    invariance: float = 0.005
    resolution: float = 0.15
    width: float = 10.0
    stated: frozenset[str] = field(default=frozenset(), compare=False)  # those that the user set

    @classmethod
    def changed(cls, changes: Mapping[str, float] | None, measure: str = "delta") -> "Thresholds":
        """The defaults, on the measure's own scale. A change is taken as it stands."""
        require_known("measure", measure, refcases.measures())
        known, changes = [each.name for each in fields(cls) if each.compare], dict(changes or {})
        for name, value in changes.items():
            if name not in known:
                raise unknown("threshold", name, known)
            if not isinstance(value, int | float) or not math.isfinite(value):
                raise UsageError(f"The threshold {name} must be a finite number, not {value!r}.")
        facts = refcases.describe(measure)
        scales = dict.fromkeys(_ON_THE_SCALE, facts.scale) | {"inert": facts.null_scale}
        defaults = {name: round(getattr(cls, name) * scale, 12) for name, scale in scales.items()}
        return cls(**defaults | changes, stated=frozenset(changes))

    def on_errors(self, name: str, size_of_truth: float) -> float:
        """A threshold on errors, for a case whose truth is this many times the usual size."""
        value = getattr(self, name)
        as_it_stands = name in self.stated or size_of_truth == 1
        return value if as_it_stands else float(f"{value * size_of_truth:.2g}")


def relative_size(truth: np.ndarray, error: float, facts: refcases.Measure) -> float:
    """1 for true values of an ordinary size, and otherwise their ratio to the nearest such size.

    Only a measure with no upper bound can be too large. Values within their error of 0 give 1.
    """
    size = float(np.sqrt(np.mean(truth**2)))
    largest = _USUAL if facts.high == math.inf else math.inf
    nearest = min(max(size, _SMALL * facts.scale), largest * facts.scale)
    return size / nearest if size > error else 1.0
