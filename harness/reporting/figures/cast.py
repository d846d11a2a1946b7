"""How each estimator looks, and which ones share a panel, in all the figures of a run."""

from collections.abc import Iterable
from typing import Any

from ...scoring.ranking import KINDS, kind_of
from ...storage.manifest import Manifest
from .style import COLOURS

GREYS = ("#6b6b6b", "#a3a3a3", "#858585")
NEWCOMER = COLOURS[2]
# These repeat the distinction that the colours make, for print in grey.
_MARKERS, _LINES = "os^DvPX*<>ph", ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)))
_MOST_TOGETHER = 6


class Cast:
    """A newcomer is the estimator on trial. It comes first and in colour, and the rest are grey."""

    def __init__(self, run: Manifest, newcomer: str | None = None, together: bool = False) -> None:
        """`together` keeps both kinds of estimator in one panel, however many they are."""
        self.together = together
        self.newcomer = newcomer if newcomer in run["estimators"] else None
        self.kinds = {name: kind_of(run, name) for name in run["estimators"]}
        first = self.kinds.get(self.newcomer or "", KINDS[0])
        self.names = sorted(self.kinds, key=lambda n: (self.kinds[n] != first, n != self.newcomer))
        self.crowded = len(self.names) > _MOST_TOGETHER and not together
        # Two kinds that are drawn apart can use the same colours.
        self.looks = {
            name: self._look(name, k)
            for group in self.groups(self.names).values()
            for k, name in enumerate(group)
        }

    def groups(self, present: Iterable[str]) -> dict[str, list[str]]:
        """Those of `present` that share a panel, under the panel's title."""
        found: dict[str, list[str]] = {}
        for name in self.ordered(present):
            found.setdefault(self.kinds[name] if self.crowded else "", []).append(name)
        return found

    def ordered(self, present: Iterable[str]) -> list[str]:
        wanted = set(present)
        return [name for name in self.names if name in wanted]

    def is_muted(self, name: str) -> bool:
        return self.newcomer not in (None, name)

    def _look(self, name: str, k: int) -> dict[str, Any]:
        look: dict[str, Any] = {"color": COLOURS[k % len(COLOURS)]}
        if name == self.newcomer:
            look = {"color": NEWCOMER, "linewidth": 2.4, "zorder": 5}
        elif self.is_muted(name):
            look = {"color": GREYS[(k - 1) % len(GREYS)], "linewidth": 1}
        if self.kinds[name] == KINDS[1] and len(set(self.kinds.values())) > 1:
            look["markerfacecolor"] = "white"
        return look | {"marker": _MARKERS[k % len(_MARKERS)], "linestyle": _LINES[k % len(_LINES)]}
