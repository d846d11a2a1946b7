"""Groups of inputs: as the user names them, and as they are shown."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

import estimators

from ..errors import UsageError, abbreviate, unknown
from ..planning.plan import listed
from ..reading.files.grid import key_of
from ..reading.files.names import matching
from ..text import figure, plain_table

_LONGEST_NAME = 40


def named_groups(given: Any, inputs: Sequence[str]) -> dict[str, list[str]]:
    """Each is "a,b", "name=a,b" or a list of names; or all are one mapping from names to those."""
    pairs = given.items() if isinstance(given, Mapping) else ((None, g) for g in listed(given))
    groups: dict[str, list[str]] = {}
    for name, spec in pairs:
        labelled = isinstance(spec, str) and name is None and "=" in spec
        if labelled and not matching(spec.split(",")[0], inputs):
            name, spec = spec.split("=", 1)
        words = spec.split(",") if isinstance(spec, str) else list(map(str, listed(spec)))
        if len(members := _members(words, inputs, "A group")) < 2:
            raise UsageError(
                f"The group {','.join(words)!r} needs two different inputs or more, as a,b has."
            )
        name = str(name or "").strip() or _name(members)
        if groups.setdefault(name, members) != members:
            raise UsageError(f"Two groups are called {name!r}. Name them, as in soil=a,b.")
    return groups


def given_inputs(given: str | Sequence[str] | None, inputs: Sequence[str]) -> list[str]:
    """From "a", "a,b" or a list of either."""
    words = [word for each in listed(given) for word in str(each).split(",")]
    members = _members(words, inputs, "--given")
    if members and len(members) == len(inputs):
        raise UsageError("--given names every input, so none is left to rank.")
    return members


def _members(words: list[str], inputs: Sequence[str], what: str) -> list[str]:
    members, rest, keys = [], words, set(map(key_of, inputs))
    while rest:  # a name may have commas of its own
        count = max(
            k for k in range(1, len(rest) + 1) if k == 1 or key_of(",".join(rest[:k])) in keys
        )
        word, rest = ",".join(rest[:count]).strip(), rest[count:]
        if not word:
            raise UsageError(f"{what} has an empty name in {','.join(words)!r}. Write it as a,b.")
        if not (found := matching(word, inputs)):
            raise UsageError(f"{what} holds inputs only. {unknown('input', word, inputs)}")
        members += found
    return list(dict.fromkeys(members))


def _name(members: list[str]) -> str:
    name = "+".join(members)
    return name if len(name) <= _LONGEST_NAME else f"{members[0]}+…+{members[-1]} ({len(members)})"


def group_table(groups: dict[str, list[str]], estimate: estimators.Estimate) -> pd.DataFrame:
    table = estimate.to_frame().set_axis(pd.Index(groups, name="name")).reset_index()
    return table.assign(members=list(groups.values()))


def group_text(table: pd.DataFrame, confidence: float) -> str:
    rows = [
        [
            group.name,
            len(group.members),
            f"at least {figure(group.delta)}" if group.lower_bound else figure(group.delta),
            f"{group.low:.3f} to {group.high:.3f}",
            figure(group.p_value, 4),
        ]
        for group in table.itertuples()
    ]
    header = ["group", "inputs", "delta", f"{100 * confidence:g}% interval", "p-value"]
    text = plain_table(header, rows)
    if len(bounds := table.loc[table["lower_bound"], "name"]):
        text += (
            f"\n\nOnly a lower bound is known for {abbreviate(bounds, 6)}: the value is what a "
            "regression on the members finds, and finer interactions could add to it."
        )
    return text
