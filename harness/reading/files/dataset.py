"""A file's arrays together: their coordinates, and which dimensions are the runs.

What the user or the file states decides. Failing that, a dimension is taken only if it is the one
that fits: the output has it, and so has something that could be an input.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os.path import commonprefix
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import UsageError
from .grid import Options, key_of
from .names import matching
from .variables import Dimension, Variable, is_an_axis_of_outputs

_FEWEST_RUNS = 10  # for a dimension to rival a longer one
Reading = tuple[Dimension, ...]  # each cell of these dimensions is a run


class UnclearRuns(UsageError):
    """More than one dimension could be the runs."""


class Dataset:
    def __init__(self, variables: Mapping[str, Variable], path: Path, options: Options) -> None:
        self.path, self.options = path, options
        named = {d for each in variables.values() for d in each.dimensions if d.name}
        self.variables = {name: _with_names(each, named) for name, each in variables.items()}
        self.outputs = self.meant_by(options.outputs)

    def coordinate(self, dimension: Dimension) -> str | None:
        """The variable that has a dimension's name."""
        along = self._vectors(dimension)
        return next((n for n in along if n.rpartition(".")[2] == dimension.name), None)

    def labels(self, owner: str, dimension: Dimension) -> str | None:
        """The variable that labels a dimension of `owner`: its coordinate, or a list of texts.

        Where several arrays and lists have one length, the likeness of their names decides.
        """
        if coordinate := self.coordinate(dimension):
            return coordinate
        lists = [name for name in self._vectors(dimension) if self.variables[name].is_text]
        shape = set(self.variables[owner].dimensions)
        rivals = [n for n, each in self.variables.items() if set(each.dimensions) == shape]
        owners = [owner] if dimension.name else rivals
        likeness = {(a, b): len(commonprefix([a, b])) for a in owners for b in lists}
        for source in lists:
            others = (v for (a, b), v in likeness.items() if (a == owner) != (b == source))
            if likeness[owner, source] > max(others, default=-1):
                return source
        return None

    def _vectors(self, dimension: Dimension) -> list[str]:
        return [name for name, each in self.variables.items() if each.dimensions == (dimension,)]

    def called(self, word: str) -> list[str]:
        """The arrays that have this name or fit this pattern, with or without their group's."""
        short = [n for n in self.variables if matching(word, [n.rpartition(".")[2]])]
        return matching(word, self.variables) or short

    def meant_by(self, words: Iterable[str]) -> list[str]:
        """Also the arrays of which a word means some columns, as Y3, y[time=0] and a label do."""
        found = []
        for word in words:
            stem = word.partition("[")[0].rstrip("0123456789*?")
            found += self.called(word) or self._labelled(word) or self.called(stem)
        return list(dict.fromkeys(found))

    def _labelled(self, word: str) -> list[str]:
        found = []
        for name, each in self.variables.items():
            sources = [self.labels(name, d) for d in each.dimensions if len(each.dimensions) > 1]
            lists = (self.variables[source] for source in sources if source)
            if any(own.is_text and matching(word, map(str, own.values)) for own in lists):
                found.append(name)
        return found

    def runs(self) -> Reading:
        numeric = [each for each in self.variables.values() if not each.is_text]
        holders = [self.variables[name] for name in self.outputs] or numeric
        holders.sort(key=lambda each: -each.size)
        pool = list(dict.fromkeys(d for each in holders for d in each.dimensions))
        if stated := self.stated_runs() or self._by_the_names(holders, pool):
            return stated
        if len(numeric) == 1 and not any(d.name for d in pool):  # a lone matrix is a table
            return (pool[-1 if self.options.transpose else 0],)
        readings = self._that_fit(pool, holders[0])
        if len(readings) == 1:
            return readings[0]
        if self.options.transpose or self.options.runs == "rows":
            return (holders[0].dimensions[-1 if self.options.transpose else 0],)
        if self.options.holds_outputs and self.options.outputs and not self.outputs:
            return readings[0]  # the output is unknown, and that error lists the columns
        choices = [f"--runs {','.join(map(str, each))} ({_in_words(each)})" for each in readings]
        raise UnclearRuns(
            f"{self.path} does not state which dimension is the runs, and more than one fits. Pass "
            f"{' or '.join(choices)}."
        )

    def orders(self, runs: Reading) -> dict[str, np.ndarray]:
        """For each group that labels its runs in another order than the first, the places to take.

        Groups whose labels cannot be matched one to one are refused.
        """
        found, firsts = {}, dict[str, str]()
        for name, each in self.variables.items():
            group, _, short = name.rpartition(".")
            if not group or len(each.dimensions) != 1 or not self._could_label_runs(name, runs):
                continue
            first = firsts.setdefault(short, name)
            ours, theirs = pd.Index(self.variables[first].values), pd.Index(each.values)
            if not (ours.is_unique and theirs.is_unique) or ours.equals(theirs):
                continue
            places = theirs.get_indexer(ours)
            if len(ours) == len(theirs) and len(runs) == 1 and (places >= 0).all():
                found[group] = places
            elif 2 * (places >= 0).sum() > min(len(ours), len(theirs)):
                raise UsageError(
                    f"{first} and {name} in {self.path} list different runs. Save the groups as "
                    "two files, which are then joined."
                )
        return found

    def _could_label_runs(self, name: str, runs: Reading) -> bool:
        [dimension], short = self.variables[name].dimensions, name.rpartition(".")[2]
        if Dimension(short, 0).names_runs or short in (each.name for each in runs):
            return True
        return dimension in runs and self.variables[name].values.dtype.kind in "iuUO"

    def stated_runs(self) -> Reading:
        """By --runs: dimensions' names or lengths, or an array whose first dimension it is."""
        every = list(dict.fromkeys(d for each in self.variables.values() for d in each.dimensions))
        found = []
        for word in self.options.runs.split(",") if self.options.runs else []:
            fitting = [d for d in every if key_of(word) == key_of(d.name)]
            fitting = fitting or [d for d in every if word.strip() == str(d.length)]
            fitting = fitting or [self.variables[n].dimensions[0] for n in self.called(word)]
            if len(set(fitting)) != 1:
                return ()
            found.append(fitting[0])
        return tuple(dict.fromkeys(found))

    def _by_the_names(self, holders: list[Variable], pool: list[Dimension]) -> Reading:
        """Dimensions that are named as runs are, or as the other file's runs."""
        for each in holders:
            if not (named := tuple(d for d in each.dimensions if d.names_runs)):
                continue
            if self.options.holds_inputs and not any(map(self._inputs_along, named)):
                # They only count repeats, at points that another dimension lists.
                return tuple(d for d in each.dimensions if d in named or self._inputs_along(d))
            return named
        name, length = self.options.partner or ("", 0)
        alike = [d for d in pool if name and d.name == name]
        alike = alike or [d for d in pool if d.length == length]
        alike = [d for d in alike if not is_an_axis_of_outputs(d.name)] or alike
        return tuple(alike) if len(alike) == 1 else ()

    def _that_fit(self, pool: list[Dimension], largest: Variable) -> list[Reading]:
        inputs = {d: self._inputs_along(d) + self._columns_of_a_table(d) for d in pool}
        fitting = [d for d in pool if inputs[d]] if self.options.holds_inputs else pool
        swept = tuple(d for d in largest.dimensions if not is_an_axis_of_outputs(d.name))
        is_a_sweep = self.options.holds_inputs and self._have_values(swept)
        if is_a_sweep and not fitting:
            return [swept]
        fitting = fitting or pool
        fitting = [d for d in fitting if not is_an_axis_of_outputs(d.name)] or fitting
        fitting = [d for d in fitting if d.length >= max(_FEWEST_RUNS, inputs[d])] or fitting
        is_a_rival = is_a_sweep and len(swept) > 1 and not any(map(self._only_counts, swept))
        return [(d,) for d in fitting] + ([swept] if is_a_rival else [])

    def _inputs_along(self, dimension: Dimension) -> int:
        """How many columns of other arrays could be inputs, if this dimension were the runs."""
        count, coordinate = 0, self.coordinate(dimension)
        for name, each in self.variables.items():
            if dimension not in each.dimensions or name in self.outputs or each.is_text:
                continue
            is_an_axis = name == coordinate or each.only_rises
            if not (is_an_axis or self.is_a_result(name, (dimension,))):
                count += each.size // dimension.length
        return count

    def _columns_of_a_table(self, dimension: Dimension) -> int:
        """If the output is one column of a tall matrix, the other columns could be inputs too."""
        whole = {name for word in self.options.outputs for name in self.called(word)}
        shapes = (self.variables[name].dimensions for name in self.outputs if name not in whole)
        tall = (shape for shape in shapes if len(shape) == 2 and shape[0].length > shape[1].length)
        return sum(shape[1].length for shape in tall if shape[0] == dimension)

    def _have_values(self, dimensions: Reading) -> bool:
        """Whether each has a coordinate that could hold an input's values, as in a sweep."""
        return bool(dimensions) and all(self.coordinate(d) and not d.names_runs for d in dimensions)

    def _only_counts(self, dimension: Dimension) -> bool:
        values = self.variables[str(self.coordinate(dimension))].values
        return any(np.array_equal(values, first + np.arange(len(values))) for first in (0, 1))

    def is_a_result(self, name: str, runs: Reading) -> bool:
        """Whether its dimensions are those of an output: a field, a series, or as the one asked."""
        own = self.variables[name].dimensions
        further = further_dimensions(own, runs)
        asked = {d for output in self.outputs for d in self.variables[output].dimensions if d.name}
        if len(further) > 1 or any(d in asked or is_an_axis_of_outputs(d.name) for d in further):
            return True
        return len(runs) > 1 and set(runs) <= set(own) and self._have_values(runs)


def further_dimensions(own: Iterable[Dimension], runs: Reading) -> list[Dimension]:
    """Those beside the runs. A square array has one dimension twice."""
    further = list(own)
    for dimension in set(runs) & set(further):
        further.remove(dimension)
    return further


def _with_names(variable: Variable, named: set[Dimension]) -> Variable:
    """A dimension with no name is the one named dimension of its length, if there is just one."""

    def known(dimension: Dimension) -> Dimension:
        alike = [d for d in named if d.length == dimension.length]
        return alike[0] if len(alike) == 1 and not dimension.name else dimension

    return replace(variable, stated=tuple(map(known, variable.stated)))


def _in_words(reading: Reading) -> str:
    count = np.prod([each.length for each in reading])
    return f"{count:,} runs" if len(reading) == 1 else f"a sweep of {count:,} runs"
