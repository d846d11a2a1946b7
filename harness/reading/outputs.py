"""Which columns a word means: by name, by pattern or as an array; and an output's fellows."""

import re
from collections.abc import Collection, Sequence

from ..errors import UsageError, abbreviate
from .columns import is_counter
from .files.grid import key_of
from .files.names import matching
from .table import Table

_NUMBERED = re.compile(r"(.*?\D)(\d+(?:\.\d+)?)\W?")  # as Y12, level_0.5 and y[3] are
_OF_WHOLE_TABLES = re.compile(r"x|v|var|col(umn)?|p|(raw)?data|table|runs|samples?|inputs?|m|arr")
_FEWEST_NUMBERED = 3  # columns of one name, for them to be taken for an array


def named_columns(table: Table, words: Sequence[str]) -> tuple[list[str], bool]:
    """The columns, and whether one word stood for several."""
    found = [_columns(table, word) for word in words]
    names = list(dict.fromkeys(name for each in found for name in each))
    return names, any(len(each) > 1 for each in found)


def _columns(table: Table, word: str) -> list[str]:
    if word in table.arrays and not table.has(word):
        return table.arrays[word]
    try:
        return [table.find(word)]
    except UsageError:
        if table.has(word):  # it is ambiguous, and no pattern
            raise
        arrays = [name for name in table.arrays if word in (name, name.rpartition(".")[2])]
        if len(arrays) == 1:
            return table.arrays[arrays[0]]
        inside = [name for array in matching(word, table.arrays) for name in table.arrays[array]]
        numbered = [name for name in table.names if _stem(name) == key_of(word)]
        fitting = [name for name in matching(word, table.names) if not is_counter(table.raw(name))]
        if inside:
            return [name for name in table.names if name in {*inside, *fitting}]
        if fitting or len(numbered) > 1:
            return _by_number(fitting or numbered)
        raise


def _by_number(names: list[str]) -> list[str]:
    """In the order of their steps, if they are a series: a file may have y10 before y2."""
    steps = _numbers(names)
    return [name for _, name in sorted(zip(steps, names, strict=True))] if steps else names


def _numbers(names: Sequence[str]) -> list[float]:
    """The number in each name, if that is all that differs."""
    found = [_NUMBERED.fullmatch(name) for name in names]
    alike = len({match and match[1] for match in found}) == 1
    return [float(match[2]) for match in found if match and alike]


def _stem(name: str) -> str | None:
    return found[1].rstrip("_-.[( ") if (found := _NUMBERED.fullmatch(key_of(name))) else None


def steps_of(names: Sequence[str]) -> list[float] | None:
    """Their numbers, if those rise."""
    steps = _numbers(names)
    return steps if steps and steps == sorted(set(steps)) else None


def fellow_outputs(
    table: Table, outputs: Collection[str], candidates: Collection[str]
) -> tuple[set[str], list[str]]:
    """The `candidates` for inputs that share an array with an output, and the notice about them.

    An array that holds the whole table is another matter. Its name says so, or nothing else is
    left.
    """
    families = dict(table.arrays)
    for stem in {_stem(name) for name in outputs} - {None, *map(key_of, families)}:
        if len(own := [name for name in table.names if _stem(name) == stem]) >= _FEWEST_NUMBERED:
            families[str(stem)] = own
    fellows = {
        name
        for family, members in families.items()
        if set(members) & set(outputs) and not _OF_WHOLE_TABLES.fullmatch(_bare(family))
        for name in members
        if name in candidates
    }
    if not fellows or all(name in fellows or is_counter(table.raw(name)) for name in candidates):
        return set(), []
    listed = abbreviate(name for name in table.names if name in fellows)
    return fellows, [f"Taken for further outputs, and left out: {listed}. --input keeps one."]


def _bare(name: str) -> str:
    return re.sub(r"[\W\d_]", "", key_of(name.rpartition(".")[2]))
