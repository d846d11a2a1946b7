"""What refcases raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class CaseError(ValueError):
    """A name, parameter or request that makes no sense."""


class NoReference(CaseError):
    """The measure is undefined for this case, or has not been derived. The message says which."""


def unknown(kind: str, name: object, known: Iterable[str]) -> CaseError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    options = list(known)
    nearest = get_close_matches(str(name).lower(), options, n=1, cutoff=0.4)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return CaseError(f"Unknown {kind} {name!r}.{hint} Known: {', '.join(options) or 'none'}.")
