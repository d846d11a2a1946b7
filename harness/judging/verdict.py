"""The thresholds that go into a verdict, and the verdict that comes out."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import refcases

from ..errors import UsageError, require_known, unknown
from ..storage.ownership import is_ours
from ..text import markdown_table, one_line, plain_table
from .rules import FAIL, INCONCLUSIVE, PASS

_ON_THE_SCALE = (
    *("accuracy", "floor", "rank_gap", "monotone", "affine", "row_order"),
    *("fresh", "awkward", "related"),
)


@dataclass(frozen=True)
class Thresholds:
    """docs/validate.md says what each one limits."""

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

    @classmethod
    def changed(cls, changes: Mapping[str, float] | None, measure: str = "delta") -> "Thresholds":
        """The defaults, on the measure's own scale. A change is taken as it stands."""
        require_known("measure", measure, refcases.measures())
        known = [field.name for field in fields(cls)]
        for name, value in (changes or {}).items():
            if name not in known:
                raise unknown("threshold", name, known)
            if not isinstance(value, int | float) or not math.isfinite(value):
                raise UsageError(f"The threshold {name} must be a finite number, not {value!r}.")
        facts = refcases.describe(measure)
        scales = dict.fromkeys(_ON_THE_SCALE, facts.scale) | {"inert": facts.null_scale}
        defaults = {name: round(getattr(cls, name) * scale, 12) for name, scale in scales.items()}
        return cls(**defaults | dict(changes or {}))


@dataclass(frozen=True)
class Check:
    """One line of a verdict."""

    name: str
    status: str  # "pass", "fail", "inconclusive" or "skipped"
    measured: str = ""
    threshold: str = ""
    message: str = ""


@dataclass(frozen=True)
class Verdict:
    """The outcome of `validate` or `score`. It is true if it passed, and prints as a table."""

    estimator: str
    checks: tuple[Check, ...]
    awkward: tuple[Check, ...]  # one for each awkward case
    folder: Path
    designs: tuple[Check, ...] = ()  # one for each design other than independent rows
    scope: str = ""  # what was judged, and how much of it the folder already held
    reused: int = 0

    @property
    def status(self) -> str:
        found = {check.status for check in self.checks}
        return FAIL if FAIL in found else INCONCLUSIVE if INCONCLUSIVE in found else PASS

    @property
    def passed(self) -> bool:
        return self.status == PASS

    @property
    def failed(self) -> list[str]:
        """The names of the checks that failed."""
        return [check.name for check in self.checks if check.status == FAIL]

    def __bool__(self) -> bool:
        return self.passed

    @property
    def headline(self) -> str:
        open_checks = [check.name for check in self.checks if check.status == INCONCLUSIVE]
        return (
            one_line(self.estimator)
            + {
                PASS: ": PASS",
                FAIL: f": FAIL ({', '.join(self.failed)})",
                INCONCLUSIVE: f": INCONCLUSIVE ({', '.join(open_checks)})",
            }[self.status]
        )

    def _tables(self) -> list[tuple[list[str], list[list[str]]]]:
        checks = [[c.name, c.status, c.measured, c.threshold] for c in self.checks]
        return [(["check", "result", "measured", "threshold"], checks)] + [
            ([title, "result", "measured"], [[c.name, c.status, c.measured] for c in rows])
            for title, rows in (("awkward case", self.awkward), ("design", self.designs))
            if rows
        ]

    def _explanations(self) -> list[list[str]]:
        return [[c.name, c.message] for c in self.checks + self.awkward + self.designs if c.message]

    def __str__(self) -> str:
        notes = "\n".join(f"{name}: {one_line(text, 2000)}" for name, text in self._explanations())
        page = self.folder / "index.html"
        parts = [*(plain_table(*table) for table in self._tables()), notes]
        parts += [self.scope, f"Report: {page}" if page.exists() and is_ours(page) else ""]
        parts += [self.headline]
        return "\n\n".join(filter(None, parts))

    __repr__ = __str__

    def to_markdown(self) -> str:
        """For a CI job's summary.

        Examples
        --------
        >>> import harness
        >>> from pathlib import Path
        >>> check = harness.Check("accuracy", "fail", "0.2", "0.02", "It reads high.")
        >>> verdict = harness.Verdict("mine", (check,), (), Path("study"))  # as `validate` gives
        >>> verdict.to_markdown().splitlines()[0]
        '| mine: FAIL (accuracy) |'
        """
        tables: list[tuple[list[str], list[list[str]]]]
        tables = [([self.headline], [[self.scope]] if self.scope else []), *self._tables()]
        if notes := self._explanations():
            tables.append((["check", "what it means"], notes))
        return "\n\n".join(markdown_table(*table) for table in tables) + "\n"

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints, and verdict.json holds.

        Examples
        --------
        >>> import harness
        >>> from pathlib import Path
        >>> check = harness.Check("accuracy", "fail", "0.2", "0.02", "It reads high.")
        >>> verdict = harness.Verdict("mine", (check,), (), Path("study"))  # as `validate` gives
        >>> verdict.to_dict()["checks"][0]["message"]
        'It reads high.'
        """
        return {
            "estimator": self.estimator,
            "status": self.status,
            "passed": self.passed,
            "headline": self.headline,
            "scope": self.scope,
            "reused": self.reused,
            "checks": list(map(asdict, self.checks)),
            "awkward": list(map(asdict, self.awkward)),
            "designs": list(map(asdict, self.designs)),
        }
