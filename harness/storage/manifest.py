"""run.json: what a folder's estimates are estimates of."""

import json
import platform
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

import estimators
from estimators import Method

from ..errors import UsageError
from ..planning.plan import Cell, Plan
from ..planning.profiles import built_in
from ..planning.question import Question
from ..planning.subjects import EstimatorSubject
from ..text import digest

FORMAT_VERSION = 1
NAME = "run.json"

Manifest = dict[str, Any]

_FEWEST_MODELS = 10
_REQUIRED = {"settings": dict, "seed": int, "cases": dict, "estimators": dict, "cells": list}
_DEPENDENCIES = ("deltabench", "numpy", "scipy", "pandas", "mpmath", "scikit-learn")


def describe(plan: Plan, profile: str, timeout: float, floors: Mapping[str, Any]) -> Manifest:
    cases, entrants, _ = map(dict.fromkeys, zip(*plan.cells, strict=True))
    return {
        "format_version": FORMAT_VERSION,
        "seed": plan.seed,
        "settings": {
            "profile": profile,
            "measure": plan.measure,
            "design": plan.design,
            "timeout": timeout,
            **plan.question.settings(),
        },
        "versions": dict(_versions()),
        "cases": {label: _case(plan, label) for label in cases},
        "estimators": {label: _estimator(plan.estimators[label]) for label in entrants},
        "floors": dict(floors),
        "cells": _listed(plan.cells),
        "skipped": plan.skipped,
    }


def _estimator(subject: EstimatorSubject) -> dict[str, Any]:
    entry = {
        "spec": subject.spec,
        "model_based": subject.capabilities.model_based,
        "fingerprint": subject.code.fingerprint,
    }
    home = getattr(subject.function, "__module__", None) or ""
    namesake = built_in(subject.spec) and subject.function and not home.startswith("estimators.")
    return entry | learnt(subject.notes, {}) | ({"built_in": False} if namesake else {})


def learnt(notes: Iterable[str], loaded: Mapping[str, str]) -> dict[str, Any]:
    """The fields for what was guessed about an estimator, and for code that it loaded late."""
    fields = {"notes": list(dict.fromkeys(notes)), "loaded": dict(loaded)}
    return {key: value for key, value in fields.items() if value}


def method_of(entry: Mapping[str, Any]) -> Method | None:
    """The built-in estimator that an entry of `estimators` is, if it is one."""
    return built_in(entry["spec"]) if entry.get("built_in", True) else None


def _case(plan: Plan, label: str) -> dict[str, Any]:
    subject, reference = plan.cases[label], plan.references[label]
    return {
        "spec": subject.spec,
        "fingerprint": subject.code.fingerprint,
        "inputs": plan.scored(label),
        "formula": subject.case.formula,
        "tags": list(subject.case.tags),
        "reference": [v if v == v else None for v in np.asarray(reference).tolist()],
        "error": float(reference.error),
        "method": reference.method,
    }


def peers_libraries() -> dict[str, str]:
    """Each library that is installed only for a peer, with the package of that peer."""
    packages = (estimators.describe(name).package for name in estimators.names(None))
    optional = [name for name in packages if name and name not in ("scipy", "sklearn")]
    return {name: name for name in optional} | {"jax": "jaxgsa"}


@cache
def _versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in (*_DEPENDENCIES, *peers_libraries()):
        for distribution in metadata.distributions(name=name):
            found.setdefault(name, distribution.version)
    return found


def read(folder: Path, name: str = NAME) -> Manifest:
    path = folder / name
    if not path.is_file():
        raise UsageError(f"{folder} is not a folder that deltabench wrote: it has no {name}.")
    manifest = read_versioned(path)
    try:
        _check_fields(manifest)
    except (ValueError, KeyError, TypeError) as error:
        raise UsageError(f"{path} is damaged: {error!r}.") from None
    return manifest


def read_versioned(path: Path) -> dict[str, Any]:
    """A JSON file of a folder, unless its format is newer than this release's."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
        version = content["format_version"]
        newer = version > FORMAT_VERSION
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise UsageError(f"{path} is damaged, or not deltabench's: {error!r}.") from None
    if newer:
        raise UsageError(
            f"{path.parent} has format version {version}, which is newer than the version "
            f"{FORMAT_VERSION} that this deltabench reads. Upgrade deltabench."
        )
    return content


def _check_fields(manifest: Manifest) -> None:
    for key, kind in _REQUIRED.items():
        if not isinstance(manifest[key], kind):
            raise TypeError(f"{key} is not a {kind.__name__}")
    if not isinstance(manifest.get("command", []), list):
        raise TypeError("command is not a list")
    _ = [manifest["settings"][key] for key in ("measure", "design", "timeout")]
    Question.of_run(manifest)
    for case, estimator, size, count in manifest["cells"]:
        _ = manifest["estimators"][estimator]["spec"], int(size), int(count)
        if len(manifest["cases"][case]["inputs"]) != len(truth(manifest, case)):
            raise ValueError(f"{case} does not have one reference value an input")
    for case in manifest["cases"]:
        floor(manifest, case)


def floor(manifest: Manifest, case: str) -> float:
    """The root mean square, over a case's inputs, of the floor at one row; NaN if it has none."""
    values = np.array(dict(manifest.get("floors", {})).get(case, [0]), dtype=float)
    return float(np.sqrt(np.mean(values**2))) or np.nan


def is_population(manifest: Manifest) -> bool:
    """Whether its cases are generated models, and enough of them to be summed up as a sample."""
    cases = manifest["cases"].values()
    generated = (
        "generated" in case.get("tags", ()) and None not in case["reference"] for case in cases
    )
    return len(cases) >= _FEWEST_MODELS and all(generated)


def truth(manifest: Manifest, case: str) -> np.ndarray:
    """A case's reference values; NaN where the run is unscored."""
    return np.array(manifest["cases"][case]["reference"], dtype=float)


def different_samples(old: Manifest, new: Manifest) -> str | None:
    """Why replicates with the same number are not the same problem in both runs, if so."""
    pairs = {"seed": (old["seed"], new["seed"])}
    pairs |= {key: (old["settings"][key], new["settings"][key]) for key in ("measure", "design")}
    asked = [" ".join(Question.of_run(run).flags()) or "none" for run in (old, new)]
    pairs["question"] = asked[0], asked[1]
    for key, (before, after) in pairs.items():
        if before != after:
            return f"the {key} differs ({before} against {after})"
    shared = [label for label in old["cases"] if label in new["cases"]]
    if not shared:
        return "they have no case in common"
    for label in shared:
        a, b = old["cases"][label], new["cases"][label]
        if a["inputs"] != b["inputs"] or not np.allclose(
            truth(old, label), truth(new, label), 1e-12, a["error"] + b["error"], equal_nan=True
        ):
            return f"the inputs or reference values of {label} differ"
    return None


def conflict(old: Manifest, new: Manifest) -> str | None:
    """Why `new` cannot extend `old`, if so."""
    for kind in ("estimators", "cases"):
        for label in old[kind].keys() & new[kind].keys():
            if old[kind][label]["fingerprint"] != new[kind][label]["fingerprint"]:
                return f"the code of {label} has changed"
    for label in old["estimators"].keys() & new["estimators"].keys():
        for file, known in old["estimators"][label].get("loaded", {}).items():
            if not (Path(file).is_file() and digest(Path(file).read_bytes()) == known):
                return f"the code of {label} has changed, in {file}"
    return different_samples(old, new)


def cells(manifest: Manifest) -> dict[Cell, int]:
    """How many replicates of each case, estimator and size are planned."""
    return {(case, name, size): count for case, name, size, count in manifest["cells"]}


def _listed(counts: Mapping[Cell, int]) -> list[list[Any]]:
    return [[*cell, count] for cell, count in counts.items()]


def merged(old: Manifest, new: Manifest) -> Manifest:
    """The run that holds both. `versions` are the latest, and all others are kept too."""
    counts = cells(old)
    counts |= {cell: max(count, counts.get(cell, 0)) for cell, count in cells(new).items()}
    both = {kind: old.get(kind, {}) | new[kind] for kind in ("cases", "estimators", "floors")}
    for label in old["estimators"].keys() & new["estimators"].keys():
        before, now = old["estimators"][label], new["estimators"][label]
        notes = [*before.get("notes", []), *now.get("notes", [])]
        both["estimators"][label] = now | learnt(notes, before.get("loaded", {}))
    both["skipped"] = _still_skipped(old, new)
    earlier: list[Any] = []
    for versions in (*old.get("earlier_versions", []), old.get("versions")):
        if versions and versions != new["versions"] and versions not in earlier:
            earlier.append(versions)
    return (
        new | both | {"cells": _listed(counts)} | ({"earlier_versions": earlier} if earlier else {})
    )


def _still_skipped(old: Manifest, new: Manifest) -> list[str]:
    """The reasons of both runs, but for a library that was missing and has since been run."""
    methods = filter(None, map(method_of, new["estimators"].values()))
    installed = tuple(f"{method.package} is not installed" for method in methods if method.package)
    earlier = [reason for reason in old.get("skipped", []) if not reason.startswith(installed)]
    return list(dict.fromkeys([*earlier, *new.get("skipped", [])]))


def narrowed(manifest: Manifest, counts: Mapping[Cell, int]) -> Manifest:
    """The part of a run that these cells make up."""
    cases, entrants, _ = map(dict.fromkeys, zip(*counts, strict=True))
    return manifest | {
        "cases": {label: manifest["cases"][label] for label in cases},
        "estimators": {label: manifest["estimators"][label] for label in entrants},
        "cells": _listed(counts),
    }
