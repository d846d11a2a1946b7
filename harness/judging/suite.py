"""The cases that a verdict rests on, and the company that a newcomer is shown in."""

import itertools
import re
from collections.abc import Collection
from functools import cache
from typing import Any

import numpy as np

import estimators
import refcases

from ..errors import UsageError, require_integer
from ..execution.trial import try_vector
from ..planning.plan import Plan, listed, make_plan
from ..planning.profiles import own_estimators
from ..planning.question import Question
from ..planning.subjects import DERIVED, builtin_case, resolve_case
from ..storage.evidence import Suite
from ..storage.manifest import Manifest
from ..text import digest
from .thresholds import Thresholds

SIZES = (256, 1024, 8192)
REPLICATES = 12
FINE = 0.2  # of the accuracy that is asked for: the most that a derived reference may err by
_FRESH_DIGITS = 6  # where they can be chosen. Twelve would take up to 7 s a case
_MOST_INPUTS, _TIES = 6, {"atom", "discrete-input"}  # of a generated model, and traits it lacks
_LONG_TAIL = 12  # a normal law has 4.6, an exponential one 6.3, and a standard lognormal one 15
_BESIDE_THE_BASE = ("normal-correlated", "inert-inputs", "spread-only")
# For correctness alone, since they are too hard for `accuracy`. The first spans δ's range, with
# 0.92 and 0.01. In the second, densities cross four times, so δ is 0.15 above Kuiper's distance.
SHARP, TWO_MODES = TELLING = ("dominant-input", "bimodal")
# Those whose output has one mode and no long tail, and is not nearly fixed, given any input.
SMOOTH = (
    *("normal-additive", "normal-correlated", "inert-inputs"),
    *("uniform-sum", "gamma-ratio", "iman-pra"),
)
NORMAL_SUMS = ("normal-additive", "normal-correlated", "inert-inputs", SHARP)


def only_affine(facts: refcases.Measure) -> bool:
    """Whether it compares whole distributions, yet ignores no more than a change of units."""
    return facts.moment_independent and not facts.rank_based


def has_long_tails(label: str, tags: Collection[str], is_built_in: bool) -> bool:
    """A case says so by a tag. One that was drawn from a seed shows it in a sample."""
    is_drawn = is_built_in and label.startswith(("random", "generated"))
    return "heavy-tail" in tags or (is_drawn and _tail_ratio(label) > _LONG_TAIL)


@cache
def _tail_ratio(label: str) -> float:
    """The widest central 99.8% of the output or of any input, in interquartile ranges."""
    sample = np.column_stack(builtin_case(label).runs(4096, rng=0))
    low, first, third, high = np.quantile(sample, [0.001, 0.25, 0.75, 0.999], axis=0)
    return float(np.max((high - low) / np.where(third > first, third - first, np.inf)))


def calibrated_cases() -> list[str]:
    """Those on which it is known how long a consistent estimator's bias can rest."""
    return [*continuous_cases(), *TELLING, *refcases.names("awkward")]


def continuous_cases(measure: str = "delta") -> list[str]:
    """The cases that the default verdict rests on."""
    names = [*refcases.names("base"), *_BESIDE_THE_BASE]
    if (facts := refcases.describe(measure)).moment_independent and facts.rank_based:
        return names
    # No sample of practical size estimates the moments of these.
    return [name for name in names if name not in refcases.names("heavy-tail")]


def _fresh_cases(measure: str, seeds: list[int]) -> list[str]:
    """Random bijections where the measure ignores them, and otherwise a random normal sum."""
    facts = refcases.describe(measure)
    if not facts.moment_independent:
        return []
    return [f"random:seed={seed}" if facts.rank_based else _normal_sum(seed) for seed in seeds]


def _generated_case(seed: int) -> str:
    """The next model from this seed that is quick to run, and has continuous variables only."""
    models = map(refcases.generated, itertools.count(seed))
    suited = (m for m in models if len(m.inputs) <= _MOST_INPUTS and not _TIES & set(m.tags))
    return next(suited).label


def _normal_sum(seed: int) -> str:
    rng = np.random.default_rng(seed)
    d = int(rng.integers(3, 6))
    weights = rng.uniform(0.3, 2, d) * rng.choice([-1, 1], d)
    return refcases.get("normal-additive", weights=weights.round(3).tolist(), n=d).label


def _outputs_of_vectors(cases: list[Any]) -> list[int]:
    """How many outputs each case has, if all have several."""
    widths = itertools.takewhile(
        lambda k: k > 1, (len(resolve_case(case).case.outputs) for case in cases)
    )
    return found if len(found := list(widths)) == len(cases) else []


def _normal_vector(seed: int, outputs: int) -> str:
    rng, outputs = np.random.default_rng(seed), min(outputs, _MOST_INPUTS - 2)
    matrix = rng.normal(size=(outputs, outputs + 2)).round(2)
    return refcases.get("normal-vector", matrix=matrix.tolist(), cov=1).label


def _cases_for(question: Question, seeds: list[int]) -> tuple[list[str], list[str]]:
    """The usual and the fresh cases for conditional values or groups. All have exact values.

    Each has inputs enough that no value is 1 by construction.
    """
    names = [*question.given, *(name for group in question.groups for name in group)]
    last = max((int(name[1:]) for name in names if re.fullmatch(r"X\d\d?", name)), default=0)
    fixed = max([len(question.given) + 1, *map(len, question.groups)])
    d = max(last, fixed + 2)
    weights = np.linspace(2, 1, d).round(2).tolist()
    # In the first case, a last input is not read, and only borrows from those that are given.
    cov = np.eye(d + 1)
    lenders = [i for i in range(d) if f"X{i + 1}" in question.given]
    cov[d, lenders] = cov[lenders, d] = round(0.8 / np.sqrt(len(lenders) or 1), 2)
    cases = [
        refcases.get("normal-additive", weights=[*weights, 0], cov=cov.tolist()),
        refcases.get("normal-additive", weights=weights, n=d, rho=0.5),
        refcases.get("lognormal-multiplicative", exponents=weights, n=d, rho=0.3),
        refcases.get("uniform-sum", n=d),
    ]
    fresh = []
    for rng in map(np.random.default_rng, seeds):
        own = (rng.uniform(0.7, 2, d) * rng.choice([-1, 1], d)).round(3).tolist()
        rho = round(rng.uniform(0, 0.6), 3)
        fresh.append(refcases.get("normal-additive", weights=own, n=d, rho=rho).label)
    return [case.label for case in cases], fresh


def trial_plan(
    entrants: list[Any], cases: Any, fresh: int, salt: str, **settings: Any
) -> tuple[Plan, Suite]:
    """The plan that `validate` and `export` share. The first entrant is the one on trial."""
    measure, given = settings["measure"], listed(cases)
    awkward = [] if given else refcases.names("awkward")
    count = require_integer("fresh", fresh, 0, 100)
    seeds = [int(digest(salt, str(settings["seed"]), str(k))[:8], 16) for k in range(count)]
    new = _fresh_cases(measure, seeds)
    generated = list(map(_generated_case, seeds[::2])) if measure == "delta" else []
    for key, default in (("sizes", SIZES), ("replicates", REPLICATES)):
        settings[key] = default if settings[key] is None else settings[key]
    if widths := _outputs_of_vectors(given):  # its author may not have meant it for one output
        new, generated = [_normal_vector(seed, min(widths)) for seed in seeds], []
    usual = continuous_cases(measure)
    whole = not given or all(case in given for case in usual)
    telling = [case for case in TELLING if whole and case not in given]
    if (question := Question.asked(settings.get("given"), settings.get("groups"))).keyword:
        usual, new = _cases_for(question, seeds)
        telling, generated, awkward = [], [], []
    digits = dict.fromkeys(new, _FRESH_DIGITS) if measure in ("delta", "ks", "kuiper") else None
    every = [*(given or usual), *telling, *new, *generated, *awkward]
    plan = make_plan(every, entrants, digits=digits, try_vector=try_vector, **settings)
    entrant = next(iter(plan.estimators))
    labels = list(dict.fromkeys(case for case, name, _ in plan.cells if name == entrant))
    others = new, awkward, telling, generated
    counted = [label for label in labels if not any(label in part for part in others)]
    if not counted:
        raise UsageError(" ".join(["There is nothing to validate on.", *plan.skipped]))
    parts = ([case for case in part if case in labels] for part in others)
    return plan, Suite(counted, *parts)


def require_fine_references(run: Manifest, limits: Thresholds) -> None:
    """The checks take a reference as exact, so a rough one could decide a verdict either way."""
    for label, case in run["cases"].items():
        derived = DERIVED in case.get("tags", ())
        rough_built_in = not case["fingerprint"] and case["error"] > FINE * Thresholds.accuracy
        if (derived or rough_built_in) and case["error"] > FINE * limits.accuracy:
            remedy = " Give refcases.custom a larger budget." if derived else ""
            raise UsageError(
                f"The derived reference of {label} has an error of {case['error']:.2g}, too much "
                f"to judge an accuracy of {limits.accuracy:g}: it needs at most "
                f"{FINE * limits.accuracy:.2g}.{remedy}"
            )


def companions(measure: str, model_based: bool) -> list[str]:
    """The built-in estimators that the report shows beside a newcomer: those of its own kind."""
    own = own_estimators(measure)
    alike = [name for name in own if estimators.describe(name).model_based == model_based]
    return alike or own
