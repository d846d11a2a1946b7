"""What the harness raises for bad usage or input."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from numbers import Real
from typing import Any


class UsageError(ValueError):
    """Bad usage or input. The command prints the message and exits with status 2."""


class NoAnswer(RuntimeError):
    """A replayed replicate failed, with no Python traceback to show. The message is its status."""


def unknown(kind: str, name: object, known: Iterable[str]) -> UsageError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    options = {option.casefold(): option for option in known}
    nearest = get_close_matches(str(name).casefold(), options, n=1, cutoff=0.5)
    hint = f" Did you mean {options[nearest[0]]!r}?" if nearest else ""
    return UsageError(f"Unknown {kind} {name!r}.{hint} Known: {abbreviate(options.values(), 30)}.")


def require_known(kind: str, name: object, known: Collection[str]) -> None:
    if name not in known:
        raise unknown(kind, name, known)


def require_integer(name: str, value: Any, least: int, most: int) -> int:
    """`value` as an integer, if it is one within the limits."""
    valid = isinstance(value, Real) and not isinstance(value, bool)
    if not (valid and least <= value <= most and value == int(value)):
        raise UsageError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def abbreviate(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return (", ".join(texts[:most]) or "none") + more
