"""Our variant of a published method is shown as deltabench's. Its stored name stays as it is."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..storage.manifest import method_of
from .labelling import renamed

if TYPE_CHECKING:
    from .results import Results

MARK = " (deltabench)"


def shown(label: str, entry: Mapping[str, Any] | None = None) -> str:
    """`entry` is the estimator's in run.json, which tells a user's namesake from a built-in.

    A label that the user chose is left as it is.
    """
    method = method_of(entry or {"spec": label})
    is_relabelled = entry is not None and "stored" in entry
    return label + MARK if method and method.variant and not is_relabelled else label


def credited(results: "Results") -> "Results":
    """The run, with its estimators under the names that tables, legends and pages give them."""
    names = {label: shown(label, entry) for label, entry in results.run["estimators"].items()}
    changed = {old: new for old, new in names.items() if new != old}
    return renamed(results, {"estimators": changed}, by_the_user=False)
