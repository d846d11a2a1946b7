"""A part of a stored run, chosen by name."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..errors import UsageError, unknown
from ..planning.plan import listed
from ..storage import manifest
from ..storage.estimates import REPLICATE
from .labelling import meant_by
from .results import Results, restricted


def select(
    results: Results,
    cases: Iterable[str] | str | None = None,
    estimators: Iterable[str] | str | None = None,
    sizes: Iterable[float] | None = None,
) -> Results:
    """None keeps all. Cases and estimators come in the order in which they are named."""
    planned = manifest.cells(results.run)
    case_places, estimator_places = (
        _places(kind, listed(given), results.run[f"{kind}s"])
        for kind, given in (("case", cases), ("estimator", estimators))
    )
    known = sorted({size for _, _, size in planned})
    chosen = listed(sizes) or known
    if absent := [size for size in chosen if size not in known]:
        name = f"{absent[0]:.12g}" if isinstance(absent[0], float) else absent[0]
        raise UsageError(f"The run has no size {name}. Its sizes: {', '.join(map(str, known))}.")
    cells = [c for c in planned if c[0] in case_places and c[1] in estimator_places]
    cells.sort(key=lambda cell: (case_places[cell[0]], estimator_places[cell[1]], cell[2]))
    kept = {cell: planned[cell] for cell in cells if cell[2] in chosen}
    if not kept:
        raise UsageError("The run has none of these estimators on these cases at these sizes.")
    part = restricted(results, kept)
    ordered = {
        kind: part.estimates[kind].cat.set_categories(list(part.run[f"{kind}s"]))
        for kind in ("case", "estimator")
    }
    rows = part.estimates.assign(**ordered).sort_values(REPLICATE, kind="stable")
    return replace(part, estimates=rows.reset_index(drop=True))


def _places(kind: str, names: list[Any], known: dict[str, Any]) -> dict[str, int]:
    """A name is a label of the run, what was typed for it, or that of a whole sweep."""
    chosen: list[str] = []
    for name in names:
        if not (found := meant_by(name, known) if isinstance(name, str) else []):
            raise unknown(f"{kind} in this run:", name, known)
        chosen += found
    return {label: place for place, label in enumerate(dict.fromkeys(chosen) or known)}
