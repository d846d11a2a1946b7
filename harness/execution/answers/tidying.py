"""Every layout of a result, brought to one: groups of vectors that have a value an input."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from .labels import are_inputs, names_inputs, order_of
from .parts import Group, Labels, Numbers, Part, Texts


def tidy(part: Part, inputs: Sequence[str]) -> Part:
    if isinstance(part, Numbers) and part.array.ndim == 2:
        return _of_matrix(part, inputs)
    if not isinstance(part, Group):
        return part
    if not part.is_outputs and (joined := _joined(part, len(inputs))):
        return joined
    group = _transposed(part, inputs) or _widened(part, inputs) or part
    return _labelled(replace(group, parts=tuple(tidy(p, inputs) for p in group.parts)), inputs)


def _joined(group: Group, d: int) -> Part | None:
    """A value for each input, one by one, is a vector."""
    if len(group.parts) != d or "values" in group.names:
        return None
    numbers = [p.array.item() for p in group.parts if isinstance(p, Numbers) and p.array.size == 1]
    if len(numbers) == d:
        return Numbers(np.array(numbers), group.names if any(group.names) else None)
    texts = [p.words[0] for p in group.parts if isinstance(p, Texts) and len(p.words) == 1]
    return Texts(tuple(texts)) if len(texts) == d else None


def _of_matrix(matrix: Numbers, inputs: Sequence[str]) -> Part:
    """Its columns, or its rows, whichever run over the inputs."""
    flipped = Numbers(matrix.array.T, matrix.columns, matrix.rows)
    sides = {"column": matrix, "row": flipped}
    fitting = {side: m for side, m in sides.items() if len(m.array) == len(inputs)}
    if not fitting:
        return Numbers(matrix.array.ravel()) if 1 in matrix.array.shape else matrix

    def evidence(m: Numbers) -> tuple[bool, bool]:
        return are_inputs(m.rows, inputs), m.columns is not None

    best = max(map(evidence, fitting.values()))
    fitting = {side: m for side, m in fitting.items() if evidence(m) == best}
    first = next(iter(fitting.values()))
    if first.array.shape[1] == 1:
        return Numbers(first.array[:, 0], first.rows)
    named = len(fitting) == 1 and first.columns
    columns = [
        (m.columns[k] if named and m.columns else f"{side}{k + 1}", Numbers(column, m.rows))
        for side, m in fitting.items()
        for k, column in enumerate(m.array.T)
    ]
    names, parts = zip(*columns, strict=True)
    return _labelled(Group(names, parts, by_request=not named, positions=len(fitting) == 1), inputs)


def _fields(part: Part) -> Group | None:
    if isinstance(part, Numbers) and part.array.ndim == 1:
        names = part.rows or ("",) * len(part.array)
        return Group(names, tuple(Numbers(np.array(value)) for value in part.array))
    return part if isinstance(part, Group) else None


def _transposed(group: Group, inputs: Sequence[str]) -> Group | None:
    """A record for each input becomes a vector for each field."""
    by_input = are_inputs(group.names, inputs)
    if group.is_outputs or len(group.parts) != len(inputs) or (any(group.names) and not by_input):
        return None
    records = [record for part in group.parts if (record := _fields(part))]
    if len(records) < len(inputs) or len({record.names for record in records}) > 1:
        return None
    fields = records[0].names
    if are_inputs(fields, inputs) or not (by_input or all(fields)):
        return None
    columns = zip(*(record.parts for record in records), strict=True)
    return Group(fields, tuple(Group(group.names, column) for column in columns))


def _widened(table: Group, inputs: Sequence[str]) -> Group | None:
    """A long table, with a row for each measure and input, becomes a table for each measure."""
    texts = [p.words for p in table.parts if isinstance(p, Texts) and len(p.words) > len(inputs)]
    for listed, measures in permutations(texts, 2):
        rows = {m: np.flatnonzero(np.equal(measures, m)) for m in dict.fromkeys(measures)}
        if len(listed) != len(measures) or len(rows) * len(inputs) != len(listed):
            continue
        labels = {measure: tuple(listed[k] for k in own) for measure, own in rows.items()}
        numeric = {
            name: part.array
            for name, part in zip(table.names, table.parts, strict=True)
            if isinstance(part, Numbers) and part.array.shape == (len(listed),)
        }
        if numeric and all(order_of(own, inputs) for own in labels.values()):
            tables = (
                Group(tuple(numeric), tuple(Numbers(v[own], labels[m]) for v in numeric.values()))
                for m, own in rows.items()
            )
            return Group(tuple(rows), tuple(tables))
    return None


def _labelled(group: Group, inputs: Sequence[str]) -> Group:
    """A part that lists the inputs labels the vectors beside it."""
    for name, part in zip(group.names, group.parts, strict=True):
        if order_of(labels := _listed(name, part), inputs) is not None:
            parts = (
                Texts(labels or ()) if other is part else _with_rows(other, labels)
                for other in group.parts
            )
            return replace(group, parts=tuple(parts))
    return group


def _listed(name: str, part: Part) -> Labels:
    if isinstance(part, Numbers) and part.array.ndim == 1 and names_inputs(name):
        return tuple(f"{value:g}" for value in part.array)
    return part.words if isinstance(part, Texts) else None


def _with_rows(part: Part, labels: Labels) -> Part:
    """Its own labels stand, unless they are only a table's row numbers."""
    if not isinstance(part, Numbers) or part.array.shape != (len(labels or ()),):
        return part
    return replace(part, rows=labels) if all(map(str.isdecimal, part.rows or ())) else part
