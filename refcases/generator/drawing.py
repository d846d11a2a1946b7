"""From a seed to a model. What a seed gives must never change, and a test holds it to that."""

from typing import NamedTuple

import numpy as np

from ..core import integer
from ..routes import Definition
from . import terms
from .dice import Dice
from .links import Censored, Classified, Folded, Link
from .model import Model, Summand
from .parts import NormalGroup, Part
from .route import FromLattice
from .terms import Term

TAG = "generated"
TRAITS = {
    "few-inputs": "at most 5 inputs",
    "many-inputs": "15 to 50 inputs",
    "sparse": "at most a third of the inputs matter",
    "dense": "8 or more inputs matter",
    "plain": "a sum of smooth, monotone terms of independent inputs",
    "interaction": "inputs that act together: a product, a maximum, a switch or a fold",
    "non-monotone": "an effect that turns",
    "periodic": "a wave or a sawtooth",
    "discontinuous": "a jump, along one input or across two",
    "spread": "an input that changes only the spread of a term",
    "heavy-tail": "a term with a Cauchy or Pareto tail, cut at 20 to 50 times its scale",
    "atom": "a value that the output takes with positive probability",
    "discrete-output": "an output of 2 to 10 values",
    "discrete-input": "a count, or a category whose levels have no order",
    "dependence": "inputs with a Gaussian or Clayton copula",
    "noise": "hidden inputs, so that the model is random",
}
_MOST_INPUTS = 50
_FEW, _MANY, _DENSE = 5, 15, 8  # inputs at most, inputs at least, and inputs that matter
_OF_A_FAMILY, _OF_NOISE = 0.22, 0.3  # chances, which give each trait about a fifth of the models
_LEAST_BLUR = 0.2  # of a term's size: what must be left of the rest, once its input is known
_GRID = (np.arange(64) + 0.5) / 64


class _Sized(NamedTuple):
    term: Term
    size: float  # the mean absolute deviation that it is to have


def generated(seed: int = 0) -> Definition:
    model, traits = draw(integer("seed", seed, 0))
    return definition(model, (TAG, *traits))


def definition(model: Model, tags: tuple[str, ...] = ()) -> Definition:
    law, hidden = model.laws()
    return Definition(model, law, [FromLattice(model)], model.formula, tags=tags, hidden=hidden)


def draw(seed: int) -> tuple[Model, tuple[str, ...]]:
    """The model and its traits."""
    dice = Dice(seed)
    d = int(2 * ((_MOST_INPUTS + 1) / 2) ** (dice.whole(0, 999) / 1000))
    active = dice.whole(max(d // 2, 2), d) if dice.chance(0.4) else min(dice.whole(2, 6), d)
    while not _is_regular(chosen := _terms(dice, active)):
        pass
    columns, variables = (
        dice.shuffled(range(d)),
        [terms.linear(dice).part.variables[0] for _ in range(d)],
    )
    summands, centre = [], 0.0
    for term, size in chosen:
        own = []
        for k, variable in enumerate(term.part.variables):
            if k in term.hidden:
                variables.append(variable)
            own.append(len(variables) - 1 if k in term.hidden else columns.pop())
            variables[own[-1]] = variable
        middle, deviation = _location_and_scale(term.part)
        weight = float(f"{size / deviation:.3g}") * dice.sign()
        summands.append(Summand(term.part, weight, tuple(own)))
        centre += weight * middle
    link = _link(dice, centre, float(np.linalg.norm([size for _, size in chosen])))
    found = {trait for term, _ in chosen for trait in term.traits} | set(link.traits)
    facts = {
        "plain": not found,
        "few-inputs": d <= _FEW,
        "many-inputs": d >= _MANY,
        "sparse": 3 * active <= d,
        "dense": active >= _DENSE,
        "noise": len(variables) > d,
    }
    traits = tuple(trait for trait in TRAITS if facts.get(trait, trait in found))
    return Model(summands, variables, d, link), traits


def _terms(dice: Dice, active: int) -> list[_Sized]:
    """Terms with traits are large enough to show them. Plain ones take the inputs that are left."""
    chosen, left = [], active
    for family in dice.shuffled(terms.FAMILIES):
        if dice.chance(_OF_A_FAMILY):
            term = dice.pick(family)(dice)
            if (needed := len(term.part.variables) - len(term.hidden)) <= left:
                chosen.append(_Sized(term, dice.between(0.5, 1)))
                left -= needed
    decay = dice.between(0, 1)
    for rank in range(1, left + 1):
        chosen.append(_Sized(dice.pick(terms.PLAIN)(dice), dice.between(0.25, 1) / rank**decay))
    if dice.chance(_OF_NOISE):
        chosen.append(_Sized(terms.noise(dice), dice.between(0.2, 1.2)))
    return chosen


def _is_regular(chosen: list[_Sized]) -> bool:
    """Whether S stays continuous given any input. Otherwise that δ could be 1, whatever else."""

    def blur(one: _Sized) -> float:
        return float(np.linalg.norm([o.size for o in chosen if o is not one and o.term.continuous]))

    return all(one.term.blurred or blur(one) >= _LEAST_BLUR * one.size for one in chosen)


def _location_and_scale(part: Part) -> tuple[float, float]:
    """A part's mean and its mean absolute deviation, roughly: on a grid, which cuts long tails."""
    if isinstance(part, NormalGroup):
        return 0.0, 0.8 * part.deviation
    u = np.column_stack([axis.ravel() for axis in np.meshgrid(*[_GRID] * len(part.variables))])
    pairs = zip(part.variables, part.joined(u).T, strict=True)
    values = part.value(*(variable.at(levels) for variable, levels in pairs))
    return float(values.mean()), float(np.abs(values - values.mean()).mean())


def _link(dice: Dice, centre: float, size: float) -> Link:
    kind, offset = dice.whole(1, 100), dice.between(-0.8, 0.8)
    anchor = round(centre + offset * size, 2) + 0.0
    if kind <= 10:
        return Folded(anchor)
    if kind <= 22:
        return Censored(anchor)
    if kind <= 32:
        top, unit = dice.pick((1, 1, 3, 5, 9)), round(dice.between(0.4, 0.8) * size, 2)
        return Classified(round(anchor - (top - 1) / 2 * unit, 2) + 0.0, unit, top)
    return Link()
