"""A run under other names, and the names by which a user can ask for a part of it."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import refcases

from ..errors import UsageError, abbreviate, unknown
from ..planning import labels
from ..planning.settings import MOST_CASES, split, variants
from ..planning.subjects import builtin_case
from ..storage.manifest import Manifest

if TYPE_CHECKING:
    from .results import Results

KINDS = ("cases", "estimators")
Names = Mapping[str, Mapping[str, str]]  # for each kind, from the present name to the new one


def meant_by(word: str, entries: Mapping[str, Any]) -> list[str]:
    """The entry with this name, or that was typed so; or else every member of its sweep."""
    if word in entries:
        return [word]
    same = [name for name, entry in entries.items() if word in (entry["spec"], entry.get("stored"))]
    if same:
        return same
    specs = _spelt_out(word)
    return [
        name
        for name, entry in entries.items()
        if entry["spec"] in specs
        or word in (split(entry["spec"])[0], split(name)[0], labels.stem(name))
    ]


def _spelt_out(word: str) -> set[str]:
    """The stored names that a sweep stands for. A case's leaves out any default."""
    specs: set[str] = set()
    with contextlib.suppress(UsageError, refcases.CaseError):
        specs.update(variants(word, MOST_CASES))
        specs.update([builtin_case(spec).label for spec in specs])
    return specs


def one_of(kind: str, word: object, entries: Mapping[str, Any]) -> str:
    found = meant_by(word, entries) if isinstance(word, str) else []
    if len(found) > 1:
        raise UsageError(f"{word!r} could be any of {abbreviate(found, 12)}.")
    if not found:
        raise unknown(f"{kind} in this run:", word, entries)
    return found[0]


def new_names(run: Manifest, given: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """`given` leads from each new label to what it stands for. The more specific one prevails."""
    chosen = [(label, *_to_be_labelled(str(old), run)) for label, old in given.items()]
    names: dict[str, dict[str, str]] = {kind: {} for kind in KINDS}
    for label, kind, members in sorted(chosen, key=lambda each: -len(each[2])):
        names[kind] |= labels.for_each(label, {name: run[kind][name]["spec"] for name in members})
    return names


def _to_be_labelled(word: str, run: Manifest) -> tuple[str, list[str]]:
    """A case's bare name is also that of one member of its sweep, and here it stands for all."""
    if members := meant_by(word, run["estimators"]):
        return "estimators", members
    family = [name for name, entry in run["cases"].items() if split(entry["spec"])[0] == word]
    if members := family or meant_by(word, run["cases"]):
        return "cases", members
    raise unknown("estimator or case:", word, [*run["estimators"], *run["cases"]])


def record(run: Manifest, names: Names) -> None:
    """Keep these labels in the manifest of a run that is about to start."""
    require_distinct(run, names)
    for kind in KINDS:
        for name in names[kind].keys() & run[kind].keys():
            run[kind][name]["label"] = names[kind][name]


def stored_names(run: Manifest) -> Names:
    """The labels that were given with the run."""
    return {k: {n: e["label"] for n, e in run[k].items() if "label" in e} for k in KINDS}


def require_distinct(run: Manifest, names: Names) -> None:
    for kind in KINDS:
        shown = [names.get(kind, {}).get(name, name) for name in run[kind]]
        if len(set(shown)) < len(shown):
            raise UsageError(f"Two {kind} would both be called {max(shown, key=shown.count)!r}.")


def renamed(results: "Results", names: Names, by_the_user: bool = True) -> "Results":
    """An entry that the user has labelled keeps its first name, as `stored`."""
    if not any(names.values()):
        return results
    run, estimates = dict(results.run), results.estimates
    require_distinct(run, names)
    cases, estimators = ({n: names.get(kind, {}).get(n, n) for n in run[kind]} for kind in KINDS)
    for kind, new in zip(KINDS, (cases, estimators), strict=True):
        labelled = names.get(kind, {}) if by_the_user else {}
        run[kind] = {
            new[name]: {"stored": name} | entry if name in labelled else entry
            for name, entry in run[kind].items()
        }
        column = kind.removesuffix("s")
        estimates = estimates.assign(**{column: estimates[column].cat.rename_categories(new)})
    run["floors"] = {cases.get(name, name): own for name, own in run.get("floors", {}).items()}
    run["cells"] = [[cases[case], estimators[name], *rest] for case, name, *rest in run["cells"]]
    asked = results.cells and {
        (cases[case], estimators[name], size): n for (case, name, size), n in results.cells.items()
    }
    return replace(results, run=run, estimates=estimates, cells=asked)
