"""The verdict: is the estimator right, and how good is it?"""

import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..storage.ownership import is_ours
from ..text import markdown_table, one_line, plain_table
from .efficiency import Efficiency
from .rules import FAIL, INCONCLUSIVE, PASS, UNDECIDED

SOUND, FAULTY = "sound", "faulty"
REQUIREMENTS = ("accurate", SOUND)


@dataclass(frozen=True)
class Check:
    """One line of a verdict.

    Attributes
    ----------
    status : str
        "pass", "fail", "inconclusive", "skipped", or "undecided", which leaves the estimator's
        correctness open and does not stand in the way of a default pass.
    fault : str
        If the failure shows that the code is wrong, and not only slow: what is wrong, in a phrase.
    replay : str
        The command that shows a failure, with which `message` ends. For an answer sheet, it is the
        sample's file in the export.
    """

    name: str
    status: str
    measured: str = ""
    threshold: str = ""
    message: str = ""
    fault: str = ""
    replay: str = ""

    @property
    def _explained(self) -> str:
        return f"Fault: {self.fault}. {self.message}" if self.fault else self.message


@dataclass(frozen=True)
class Verdict:
    """What `validate`, `score` and `judge` give. It is true if it passed, and prints as a table.

    Attributes
    ----------
    correctness : str
        "sound", "faulty" or "undecided".
    resolution : float
        The largest bias that could still be hiding.
    efficiency
        The `score`, which is RMSE over the floor, and the `rank` that it earns among `rivals`.
        None if nothing could be scored.
    checks, awkward, designs : tuple of Check
        The checks; and one for each awkward case, and for each design other than independent rows.
    unchecked : tuple of str
        What the correctness does not cover.
    notes : tuple of str
        What was guessed in calling the estimator, such as which of its outputs is the answer.
    """

    estimator: str
    checks: tuple[Check, ...]
    awkward: tuple[Check, ...]
    folder: Path
    designs: tuple[Check, ...] = ()
    scope: str = ""  # what was judged, and how much of it the folder already held
    reused: int = 0
    correctness: str = UNDECIDED
    resolution: float = math.inf
    efficiency: Efficiency | None = None
    require: str = REQUIREMENTS[0]
    unchecked: tuple[str, ...] = ()
    open_checks: tuple[str, ...] = ()  # that keep the correctness undecided
    trends: tuple[dict[str, Any], ...] = ()  # for each case, its worst input's mean error by size
    notes: tuple[str, ...] = ()
    # Whether a page in the folder shows this verdict, and not one under other settings.
    _is_reported: bool = field(default=True, compare=False)

    @property
    def status(self) -> str:
        if self.require == SOUND:
            return {SOUND: PASS, FAULTY: FAIL}.get(self.correctness, INCONCLUSIVE)
        found = {check.status for check in self.checks}
        return FAIL if FAIL in found else INCONCLUSIVE if INCONCLUSIVE in found else PASS

    @property
    def passed(self) -> bool:
        return self.status == PASS

    @property
    def failed(self) -> list[str]:
        """The names of the checks that failed, whether or not `require` counts them."""
        return [check.name for check in self.checks if check.status == FAIL]

    @property
    def faults(self) -> list[Check]:
        """The checks that show the code to be wrong."""
        return [check for check in self.checks if check.fault]

    def __bool__(self) -> bool:
        return self.passed

    @property
    def _against(self) -> list[str]:
        """The checks that stand in the way of a pass."""
        if self.require == SOUND:
            return [check.name for check in self.faults] or list(self.open_checks)
        return [check.name for check in self.checks if check.status in (FAIL, INCONCLUSIVE)]

    @property
    def headline(self) -> str:
        reasons = (
            (self._against or [SOUND]) if self.require == SOUND else self.failed or self._against
        )
        because = f" ({', '.join(reasons)})" if reasons else ""
        return f"{one_line(self.estimator)}: {self.status.upper()}{because}"

    def _on_correctness(self) -> str:
        if self.correctness == FAULTY:
            return f"faulty: {'; '.join(dict.fromkeys(check.fault for check in self.faults))}."
        size = f"up to {self.resolution:g}" if math.isfinite(self.resolution) else "any size"
        hiding = f"a bias of {size} could still be hiding"
        if self.correctness == SOUND:
            slow = "" if self.passed else " It passes with --require sound."
            if "ties" in self.failed:
                return f"sound for continuous variables only. With ties, {hiding}.{slow}"
            return f"sound. Its errors vanish as the sample grows, though {hiding}.{slow}"
        open_checks = f" ({', '.join(self.open_checks)})" if self.open_checks else ""
        return f"undecided{open_checks}. No fault was found, but {hiding}."

    def _answers(self) -> dict[str, str]:
        return {
            "Correctness": self._on_correctness(),
            "Efficiency": str(self.efficiency or "nothing could be scored."),
        }

    def _tables(self) -> list[tuple[list[str], list[list[str]]]]:
        checks = [[c.name, c.status, c.measured, c.threshold] for c in self.checks]
        return [(["check", "result", "measured", "threshold"], checks)] + [
            ([title, "result", "measured"], [[c.name, c.status, c.measured] for c in rows])
            for title, rows in (("awkward case", self.awkward), ("design", self.designs))
            if rows
        ]

    def _explanations(self) -> list[list[str]]:
        return [
            [c.name, c._explained] for c in self.checks + self.awkward + self.designs if c.message
        ]

    def _limits(self) -> list[str]:
        unchecked = [f"Not checked: {'; '.join(self.unchecked)}."] if self.unchecked else []
        return [*filter(None, [self.scope]), *unchecked, *(f"Note: {n}" for n in self.notes)]

    def __str__(self) -> str:
        notes = "\n".join(f"{name}: {one_line(text, 2000)}" for name, text in self._explanations())
        page = self.folder / "index.html"
        parts = [*(plain_table(*table) for table in self._tables()), notes]
        parts += ["\n".join(self._limits())]
        if self._is_reported and page.exists() and is_ours(page):
            parts.append(f"Report: {page}")
        parts += ["\n".join(f"{k}: {one_line(text, 2000)}" for k, text in self._answers().items())]
        return "\n\n".join(filter(None, [*parts, self.headline]))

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
        lines = [*(f"{name}: {text}" for name, text in self._answers().items()), *self._limits()]
        tables = [([self.headline], [[line] for line in lines]), *self._tables()]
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
            "require": self.require,
            "correctness": self.correctness,
            "resolution": self.resolution if math.isfinite(self.resolution) else None,
            "faults": list(map(asdict, self.faults)),
            "efficiency": self.efficiency and asdict(self.efficiency),
            "answers": self._answers(),
            "unchecked": list(self.unchecked),
            "notes": list(self.notes),
            "scope": self.scope,
            "reused": self.reused,
            "checks": list(map(asdict, self.checks)),
            "awkward": list(map(asdict, self.awkward)),
            "designs": list(map(asdict, self.designs)),
            "trends": list(self.trends),
        }
