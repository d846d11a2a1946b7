"""Which input each of a result's labels means."""

import re
from collections.abc import Sequence

_NUMBERED = re.compile(r"(\D*)(\d{1,6})(\D*)")
_AN_INPUT = re.compile(r"(?i)\W*(x|v|in(put)?|var(iable)?|par(am(eter)?)?|factor|feature)?[\W_]*")


def order_of(labels: Sequence[str] | None, inputs: Sequence[str]) -> list[int] | None:
    """For each input, the place of its label: its name, or its number from 0 or from 1."""
    if labels is None or len(labels) != len(inputs):
        return None
    if sorted(labels) == sorted(inputs):
        places = {label: place for place, label in enumerate(labels)}
        return [places[name] for name in inputs]
    found = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    numbers = [int(match[2]) for match in found]
    if len({(match[1], match[3]) for match in found}) != 1 or min(numbers) > 1:
        return None
    complete = sorted(numbers) == list(range(min(numbers), min(numbers) + len(inputs)))
    return sorted(range(len(inputs)), key=numbers.__getitem__) if complete else None


def are_inputs(labels: Sequence[str] | None, inputs: Sequence[str]) -> bool:
    """As X1 and X2 are. S1 and S2 have an order too, but may be measures."""
    if labels is None or order_of(labels, inputs) is None:
        return False
    return labels[0] in inputs or bool(_AN_INPUT.fullmatch(re.sub(r"\d", "", labels[0])))


def names_inputs(column: str) -> bool:
    """Whether a table's column of this name says which input each row is about."""
    return bool(column) and (column.lower() in ("index", "id") or bool(_AN_INPUT.fullmatch(column)))
