"""The verdict: is the estimator right, and how good is it?"""

import math
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ..storage.ownership import is_ours
from ..text import html_table, in_words, markdown_table, one_line, plain_table
from .efficiency import Efficiency
from .parts import FAULTY, INTERVALS, NOT_CHECKED, ROBUSTNESS, SOUND, VALUES
from .rules import FAIL, INCONCLUSIVE, PASS, UNDECIDED

ACCURATE = "accurate"
REQUIREMENTS = (ACCURATE, SOUND, VALUES)
_WHAT_ROBUST_MEANS = {
    "long-tails": "long tails",
    "ties": "ties",
    "units": "units",
    "signs": "signs",
    "types": "types",
}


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
    part : str
        The key of `Verdict.parts` that it bears on, or "" if it bears only on accuracy.
    cause : str
        A hint, if the evidence singles one out. A `fault` ends with it, and checks may share it.
    """

    name: str
    status: str
    measured: str = ""
    threshold: str = ""
    message: str = ""
    fault: str = ""
    replay: str = ""
    part: str = ""
    cause: str = ""

    @property
    def _explained(self) -> str:
        return f"Fault: {self.fault}. {self.message}" if self.fault else self.message

    @property
    def _symptom(self) -> str:
        return self.fault.removesuffix(f", {self.cause}")


@dataclass(frozen=True)
class Verdict:
    """What `validate`, `score` and `judge` give. It is true if it passed, and prints as a table.

    Attributes
    ----------
    parts : dict
        Whether its "values" are right on ordinary models, its "intervals" are honest, and it has
        "robustness" to long tails, ties, units, signs and types. Each is "sound", "faulty" or
        "undecided"; or "not checked", as the intervals of an estimator that gives none are.
    summary : str
        The parts in plain words, such as "values sound; intervals too narrow; robust".
    correctness : str
        The worst of the parts: "sound", "faulty" or "undecided".
    resolution : float
        The largest bias in the limit that the ordinary cases leave room for.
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
    require: str = ACCURATE
    unchecked: tuple[str, ...] = ()
    open_checks: tuple[str, ...] = ()  # that keep the correctness undecided
    trends: tuple[dict[str, Any], ...] = ()  # for each case, its worst input's mean error by size
    notes: tuple[str, ...] = ()
    # Whether a page in the folder shows this verdict, and not one under other settings.
    _is_reported: bool = field(default=True, compare=False)
    parts: dict[str, str] = field(default_factory=dict)
    summary: str = ""
    _open: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by each undecided part

    @property
    def status(self) -> str:
        if self.require != ACCURATE:
            asked = self.correctness if self.require == SOUND else self.parts.get(VALUES, "")
            return {SOUND: PASS, FAULTY: FAIL}.get(asked, INCONCLUSIVE)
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
        if self.require == VALUES:
            faults = [check.name for check in self.faults if check.part == VALUES]
            return faults or list(self._open.get(VALUES, ()))
        return [check.name for check in self.checks if check.status in (FAIL, INCONCLUSIVE)]

    @property
    def headline(self) -> str:
        if self.require == ACCURATE:
            reasons = self.failed or self._against
        else:
            reasons = self._against or [self.require]
        because = f" ({', '.join(reasons)})" if reasons else ""
        return f"{one_line(self.estimator)}: {self.status.upper()}{because}"

    @property
    def _lead(self) -> str:
        return f"{one_line(self.estimator)}: {self.summary}" if self.summary else ""

    @property
    def _outcome(self) -> str:
        """The headline, with what a reader must know not to take a slow method for a wrong one."""
        if self.passed or self.parts.get(VALUES) != SOUND:
            return self.headline
        if self.correctness == SOUND:
            why = "Its code is right, but not accurate enough at these sizes"
            return f"{self.headline}. {why}: it passes with --require sound."
        return f"{self.headline}. Its values are sound: it passes with --require values."

    def _faults_in_words(self, part: str | None = None) -> list[str]:
        """Those of one part, or all of them. Faults that share a cause state it once."""
        by_cause: dict[str, list[Check]] = {}
        for check in self.faults:
            if part in (None, check.part):
                by_cause.setdefault(check.cause or check.fault, []).append(check)
        found = []
        for *others, last in by_cause.values():
            symptoms = list(dict.fromkeys(check._symptom for check in (*others, last)))
            if len(symptoms) == 1:
                found.append(last.fault)
            else:
                found.append(f"{'; '.join(symptoms)}. These have one cause, {last.cause}")
        return found

    def _on_part(self, part: str) -> str:
        word = self.parts[part]
        if word == FAULTY:
            return f"faulty: {'; '.join(self._faults_in_words(part))}."
        if word == UNDECIDED:
            names = ", ".join(self._open.get(part, ()))
            return f"undecided ({names}). No fault was found, but none was ruled out."
        if word == NOT_CHECKED:
            return "it gives none." if part == INTERVALS else f"{NOT_CHECKED}."
        if part == ROBUSTNESS:
            passed = {check.name for check in self.checks if check.status == PASS}
            tried = [words for name, words in _WHAT_ROBUST_MEANS.items() if name in passed]
            return f"sound, on {in_words(tried)}."
        if part == INTERVALS:
            return "sound. They hold the truth often enough, and are not too wide."
        return f"sound. Its errors are seen to vanish, to a resolution of {self.resolution:g}."

    def _answers(self) -> dict[str, str]:
        summary = f" ({self.summary})" if self.summary else ""
        return {
            "Correctness": f"{self.correctness}{summary}.",
            **{part.capitalize(): self._on_part(part) for part in self.parts},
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
        """Faults come first. Checks that share a cause stand together, under that cause."""
        explained = [c for c in self.checks + self.awkward + self.designs if c.message]
        groups: dict[str, list[Check]] = {}
        for check in sorted(explained, key=lambda check: not check.fault):
            groups.setdefault(check.cause or check.name, []).append(check)
        rows = []
        for group in groups.values():
            if len(group) == 1:
                rows.append([group[0].name, group[0]._explained])
                continue
            names = ", ".join(check.name for check in group)
            rows.append([names, f"These have one cause, {group[0].cause}."])
            rows += [[c.name, replace(c, fault=c._symptom)._explained] for c in group]
        return rows

    def _limits(self) -> list[str]:
        unchecked = [f"Not checked: {'; '.join(self.unchecked)}."] if self.unchecked else []
        return [*filter(None, [self.scope]), *unchecked, *(f"Note: {n}" for n in self.notes)]

    def __str__(self) -> str:
        notes = "\n".join(f"{name}: {one_line(text, 2000)}" for name, text in self._explanations())
        page = self.folder / "index.html"
        parts = [self._lead, *(plain_table(*table) for table in self._tables()), notes]
        parts += ["\n".join(self._limits())]
        if self._is_reported and page.exists() and is_ours(page):
            parts.append(f"Report: {page}")
        parts += ["\n".join(f"{k}: {one_line(text, 2000)}" for k, text in self._answers().items())]
        return "\n\n".join(filter(None, [*parts, self._outcome]))

    def __repr__(self) -> str:
        return f"<Verdict {self.headline}{f': {self.summary}' if self.summary else ''}>"

    def _repr_html_(self) -> str:
        answers = [[name, text] for name, text in self._answers().items()]
        tables = [([self._outcome, ""], answers), *self._tables()[:1]]
        return "".join(html_table(*table) for table in tables)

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
        header, *lines = filter(None, [self._lead, self._outcome, *lines])
        tables = [([header], [[line] for line in lines]), *self._tables()]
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
            "parts": dict(self.parts),
            "summary": self.summary,
            "outcome": self._outcome,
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
