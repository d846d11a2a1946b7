"""A user's model, from the first checks to cached references."""

import contextlib
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import joblib
import numpy as np

from .._measures import FACTS, Measure
from ..core import DISTANCES, Array, Group, NoReference, Reference, reference_of
from ..inputs import InputLaw
from . import floor, other_measures, probes, several, variance
from .cache import Cache
from .distances import distances
from .identity import Identity, fixed_rows, identify
from .runner import Runner, in_worker
from .simulator import Simulator, power_of_two

DERIVED = (*(m.name for m in FACTS.values() if m.moment_independent), *variance.INDICES)
LEAST_BUDGET = 2**16  # an input
ENOUGH = 1e-3  # the error at which a derivation with no budget stops
_ENOUGH_OF_OTHERS = 1e-4  # the same for the measures beyond the three distances
_MOST, _MOST_AN_INPUT = 2**29, 2**24  # the evaluations at which it gives up
_PROBE_SHARE = 1 / 16  # of a budget, for checking and timing the model
_WORTH_SHOWING = 4.0  # seconds; also about what starting workers needs in order to pay
# Seconds that counting adds to each evaluation, and drawing adds for each input.
_COUNTING, _AN_INPUT, _A_CORRELATED_INPUT = 7e-8, 6e-9, 3e-8

_Way = Callable[
    [Runner, int, float], dict[str, Reference]
]  # given a budget, and the error to stop at


@dataclass
class Derivation:
    """`refcases.custom` documents the settings."""

    label: str
    model: Callable[[Array], Any]
    law: InputLaw
    shown: Sequence[int]
    budget: int | None
    jobs: int | None
    progress: bool
    cached: bool

    def reference(self, measure: Measure) -> Reference:
        if not (measure.moment_independent or measure.name in DERIVED):
            raise NoReference(f"only {', '.join(DERIVED)} are derived for a model of your own")
        what, route, most, goal = self._route(measure)
        budget, enough = self.budget or most, 0.0 if self.budget else goal
        return self._reference(measure, what, route, budget, enough)

    def of_groups(self, measure: Measure, groups: Sequence[Group], known: Group) -> Reference:
        """Each group is derived alone, and gets the share of a budget that an input gets."""
        if measure.name not in DISTANCES:
            raise NoReference(f"only {', '.join(DISTANCES)} are derived for groups")
        budget = self.budget // len(self.shown) if self.budget else several.MOST
        given, found = tuple(self.shown[i] for i in known), []
        for group in groups:
            if not (members := tuple(self.shown[i] for i in group if i not in known)):
                found.append(reference_of([0], 0, "exact"))
                continue
            several.require_fixable(self._simulator, members + given)
            what = f"delta, ks and kuiper of {self._named(members)}"
            if given:
                what += f" given {self._named(given)}"
            route = partial(several.distances, group=members, known=given)
            found.append(self._reference(measure, what, route, budget, 0.0))
        roughest = max(found, key=lambda each: each.error)
        return replace(roughest, values=tuple(each.values[0] for each in found))

    def _named(self, inputs: Group) -> str:
        return ", ".join(self.law.names[i] for i in inputs)

    def _reference(
        self, measure: Measure, what: str, route: _Way, budget: int, enough: float
    ) -> Reference:
        def derive(runner: Runner, usable: int) -> dict[str, Any]:
            found = route(runner, usable, enough).items()
            return {m: [np.asarray(r).tolist(), float(r.error), r.method] for m, r in found}

        return reference_of(*self._once(what, budget, enough, derive)[measure.name])

    def _route(self, measure: Measure) -> tuple[str, _Way, int, float]:
        """What is derived with a measure, by what, and at which cost and error that stops."""
        most = _MOST + _MOST_AN_INPUT * len(self.shown)
        if measure.name in DISTANCES:
            return "delta, ks and kuiper", distances, most, ENOUGH
        if measure.name in variance.INDICES:
            variance.require_derivable(self._simulator, measure.name)
            return "s1 and st", variance.indices, most // 4, ENOUGH
        other_measures.require_defined(self._simulator, measure)
        most //= 1 if measure.between else 8  # a joint table counts every input at each run
        return measure.name, partial(other_measures.derived, measure), most, _ENOUGH_OF_OTHERS

    def influence(self, allowance: int) -> Array:
        d = len(self.shown)
        budget = min(self.budget or sys.maxsize, allowance * d)

        def derive(runner: Runner, usable: int) -> list[float]:
            return floor.influence(runner, usable // d).tolist()

        return np.array(self._once("the floor", budget, 0.0, derive))

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(self.model, self.law, self.shown)

    @cached_property
    def _cache(self) -> Cache:
        return Cache(self._simulator, on_disk=self.cached)

    def _once(
        self, what: str, budget: int, enough: float, derive: Callable[[Runner, int], Any]
    ) -> Any:
        if in_worker():
            raise NoReference("its module asks for one while it is being imported")
        name, fixed = f"{what} {budget} {enough}", fixed_rows(budget)
        with contextlib.redirect_stdout(sys.stderr):
            if (content := self._cache.read(name, fixed)) is not None:
                return content
            content, before = self._derived(what, budget, enough, derive)
            if not (after := identify(self._simulator, fixed)).behaves_like(before):
                raise NoReference("its model changed while the reference was being derived")
            self._cache.write(name, content, before, after)
        return content

    def _derived(
        self, what: str, budget: int, enough: float, derive: Callable[[Runner, int], Any]
    ) -> tuple[Any, Identity]:
        """The result, and the model as it was at the start."""
        simulator, reserve = self._simulator, int(_PROBE_SHARE * budget)
        rows, each = probes.timed(simulator, power_of_two(reserve / 8))
        each += _COUNTING + simulator.d * (
            _A_CORRELATED_INPUT if simulator.correlated or simulator.mapped else _AN_INPUT
        )
        long = budget * each > _WORTH_SHOWING
        jobs = (self.jobs or joblib.cpu_count()) if long else 1
        if long:
            self._announce(what, budget, enough, budget * each, jobs)
        runner, identity = Runner(simulator), identify(simulator, fixed_rows(budget))
        with probes.checked(simulator, rows), contextlib.ExitStack() as stack:
            if jobs > 1 and not stack.enter_context(runner.spread(jobs, identity)):
                self._say("Other processes cannot get the model as it is, so one core does it all.")
            if long and self.progress:
                stack.enter_context(runner.shown(budget))
            return derive(runner, budget - reserve), identity

    def _announce(self, what: str, budget: int, enough: float, seconds: float, jobs: int) -> None:
        cores = "1 core" if jobs == 1 else f"{jobs} cores"
        stop = f" It stops early at an error of {enough:g}." if enough else ""
        self._say(
            f"Deriving {what} of {self.label}: at most {budget:,} evaluations, which take about "
            f"{_duration(seconds / jobs)} on {cores}.{stop} Set budget= to change that."
        )

    def _say(self, message: str) -> None:
        if self.progress:
            print(message, file=sys.stderr, flush=True)


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"
