"""The kinds of term that a model is drawn from.

What a seed gives must never change: neither these draws, nor their order, nor the lists below.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..core import Array
from ..inputs.copulas import ClaytonCopula, Copula, NormalPairCopula
from .dice import Dice
from .parts import Maximum, NormalGroup, Pair, Part, Single
from .variables import LOGNORMAL, NORMAL, TRIANGULAR, UNIFORM, Variable, discrete

_ANY = (UNIFORM, UNIFORM, NORMAL, NORMAL, LOGNORMAL, TRIANGULAR)
_BOUNDED = (UNIFORM, UNIFORM, TRIANGULAR)
_SYMMETRIC = (UNIFORM, NORMAL)
# Panels close in on a factor's zero, where the law of a product shrinks to a point.
_NEAR_ZERO = np.r_[0, np.outer([1, -1], 0.2 / 2 ** np.arange(8)).ravel()]


class Term(NamedTuple):
    """`continuous` says that its law has no atom, nor nearly one. `blurred` says that this holds
    given any one of its inputs too, so that it can be a whole model.
    """

    part: Part
    traits: tuple[str, ...] = ()
    continuous: bool = True
    blurred: bool = False
    hidden: tuple[int, ...] = ()  # which of its inputs are noise


Kind = Callable[[Dice], Term]


def plus(value: float) -> str:
    return f" {'−' if value < 0 else '+'} {abs(value):g}" if value else ""


def linear(dice: Dice) -> Term:
    return Term(Single("{0}", [dice.pick(_ANY)], lambda v: v))


def convex(dice: Dice) -> Term:
    a = dice.between(0.8, 2.2)
    return Term(Single(f"exp({a:g}·{{0}})", [dice.pick(_BOUNDED)], lambda v: np.exp(a * v)))


def saturating(dice: Dice) -> Term:
    a = dice.between(1, 2.5)
    return Term(Single(f"tanh({a:g}·{{0}})", [dice.pick(_ANY)], lambda v: np.tanh(a * v)))


def parabola(dice: Dice) -> Term:
    c = dice.between(-0.3, 0.3)
    part = Single(f"({{0}}{plus(-c)})²", [dice.pick(_ANY)], lambda v: (v - c) ** 2)
    return Term(part, ("non-monotone",))


def vee(dice: Dice) -> Term:
    c = dice.between(-0.3, 0.3)
    part = Single(f"|{{0}}{plus(-c)}|", [dice.pick(_ANY)], lambda v: np.abs(v - c), [c])
    return Term(part, ("non-monotone",))


def bump(dice: Dice) -> Term:
    a, c = dice.between(4, 20), dice.between(-0.4, 0.4)
    text = f"exp(−{a:g}·({{0}}{plus(-c)})²)"
    part = Single(text, [dice.pick(_ANY)], lambda v: np.exp(-a * (v - c) ** 2))
    return Term(part, ("non-monotone",), continuous=False)


def wave(dice: Dice) -> Term:
    a, c = dice.between(4, 13), dice.between(-3, 3)
    text = f"sin({a:g}·{{0}}{plus(c)})"
    part = Single(text, [dice.pick(_ANY)], lambda v: np.sin(a * v + c), detail=int(a / 4) + 1)
    return Term(part, ("non-monotone", "periodic"))


def sawtooth(dice: Dice) -> Term:
    a, c = dice.between(1, 2), dice.between(0, 1)
    text, corners = f"frac({a:g}·{{0}}{plus(c)})", (np.arange(-2, 4) - c) / a
    part = Single(text, [dice.pick(_BOUNDED)], lambda v: (a * v + c) % 1, corners.tolist())
    return Term(part, ("non-monotone", "periodic", "discontinuous"))


def step(dice: Dice) -> Term:
    c = dice.between(-0.4, 0.4)
    part = Single(f"[{{0}} > {c:g}]", [dice.pick(_ANY)], lambda v: (v > c) * 1.0, [c])
    return Term(part, ("discontinuous",), continuous=False)


def cauchy(dice: Dice) -> Term:
    """A Cauchy law, cut at 20 to 50 times its scale so that every measure exists."""
    a = dice.between(1.52, 1.55)
    return Term(
        Single(f"tan({a:g}·{{0}})", [UNIFORM], lambda v: np.tan(a * v), detail=2), ("heavy-tail",)
    )


def pareto(dice: Dice) -> Term:
    """A Pareto law of index 1, cut likewise."""
    c = dice.between(1.02, 1.05)
    return Term(
        Single(f"({c:g} − {{0}})⁻¹", [UNIFORM], lambda v: 1 / (c - v), detail=2), ("heavy-tail",)
    )


def count(dice: Dice) -> Term:
    n, p = dice.whole(1, 6), dice.between(0.2, 0.6)
    part = Single("{0}", [discrete(f"binomial({n}, {p:g})", stats.binom(n, p))], lambda v: v)
    return Term(part, ("discrete-input",), continuous=False)


def _table(dice: Dice, most: int) -> tuple[str, Variable, Callable[[Array], Array]]:
    """A value for each level of a category, in no order."""
    size = dice.whole(3, most)
    values = dice.shuffled(
        [dice.between(2 * k / size - 1, (2 * k + 1) / size - 1) for k in range(size)]
    )
    variable = discrete(f"uniform on 0, …, {size - 1}", stats.randint(0, size))
    text = f"({', '.join(f'{value:g}' for value in values)})[{{0}}]"
    return text, variable, lambda v: np.take(values, np.rint(v).astype(int), mode="clip")


def category(dice: Dice) -> Term:
    text, variable, lookup = _table(dice, 10)
    return Term(Single(text, [variable], lookup), ("discrete-input",), continuous=False)


def slope_by_category(dice: Dice) -> Term:
    text, variable, lookup = _table(dice, 4)
    part = Pair(f"{text}·{{1}}", [variable, dice.pick(_ANY)], lambda v, w: lookup(v) * w)
    return Term(part, ("discrete-input", "interaction"), continuous=False)


def product(dice: Dice) -> Term:
    a, b = (dice.between(-0.8, 0.8) * dice.chance(0.6) for _ in range(2))
    text = "·".join(f"({{{k}}}{plus(c)})" if c else f"{{{k}}}" for k, c in enumerate((a, b)))
    variables = [dice.pick(_BOUNDED), dice.pick(_ANY)]
    corners = (_NEAR_ZERO - a).tolist(), (_NEAR_ZERO - b).tolist()
    part = Pair(text, variables, lambda v, w: (v + a) * (w + b), corners)
    return Term(part, ("interaction",), blurred=True)


def maximum(dice: Dice) -> Term:
    part = Maximum("max({0}, {1})", [dice.pick(_ANY), dice.pick(_ANY)], np.maximum, border=(1, 0))
    return Term(part, ("interaction",))


def switch(dice: Dice) -> Term:
    c, variables = dice.between(-0.4, 0.4), [dice.pick(_ANY), dice.pick(_ANY)]
    part = Pair(f"[{{0}} > {c:g}]·{{1}}", variables, lambda v, w: (v > c) * w, ([c], []))
    return Term(part, ("interaction", "discontinuous"), continuous=False)


def slanted_jump(dice: Dice) -> Term:
    a, c = dice.between(0.5, 1.5) * dice.sign(), dice.between(-0.3, 0.3)
    text, variables = f"[{{1}} > {a:g}·{{0}}{plus(c)}]", [dice.pick(_ANY), dice.pick(_ANY)]
    part = Pair(text, variables, lambda v, w: (w > a * v + c) * 1.0, border=(a, c))
    return Term(part, ("interaction", "discontinuous"), continuous=False)


def oblique_wave(dice: Dice) -> Term:
    a, b = dice.between(0.7, 2), dice.between(2.5, 5) * dice.sign()
    text, variables = f"sin({a:g}·{{0}}{plus(b)}·{{1}})", [dice.pick(_ANY), dice.pick(_BOUNDED)]
    part = Pair(text, variables, lambda v, w: np.sin(a * v + b * w))
    return Term(part, ("interaction", "non-monotone", "periodic"))


def spread(dice: Dice) -> Term:
    """The first input moves no mean. Half of the time, what it scales is noise."""
    a, variables = dice.between(0.8, 1.6), [dice.pick(_BOUNDED), dice.pick(_SYMMETRIC)]
    part = Pair(
        f"exp({a:g}·{{0}})·{{1}}",
        variables,
        lambda v, w: np.exp(a * v) * w,
        ([], _NEAR_ZERO.tolist()),
    )
    return Term(part, ("spread",), blurred=True, hidden=(1,) if dice.chance(0.5) else ())


def _copula(dice: Dice) -> Copula:
    if dice.chance(0.5):
        return ClaytonCopula(dice.between(0.5, 3))
    return NormalPairCopula(dice.between(0.15, 0.85) * dice.sign())


def dependent_sum(dice: Dice) -> Term:
    b, variables = dice.between(0.3, 1) * dice.sign(), [dice.pick(_ANY), dice.pick(_ANY)]
    part = Pair(f"({{0}}{plus(b)}·{{1}})", variables, lambda v, w: v + b * w, copula=_copula(dice))
    return Term(part, ("dependence",), blurred=True)


def proxy(dice: Dice) -> Term:
    """The first input is never read, and matters through the second."""
    variables = [dice.pick(_ANY), dice.pick(_ANY)]
    return Term(
        Pair("{1}", variables, lambda v, w: w + 0 * v, copula=_copula(dice)), ("dependence",)
    )


def normal_group(dice: Dice) -> Term:
    weights = [1.0, *(dice.between(0.2, 1) * dice.sign() for _ in range(dice.whole(2, 4)))]
    text = "({0}" + "".join(f"{plus(w)}·{{{k}}}" for k, w in enumerate(weights) if k) + ")"
    part = NormalGroup(text, np.array(weights), dice.between(0.15, 0.7))
    return Term(part, ("dependence",), blurred=True)


def noise(dice: Dice) -> Term:
    part = Single("{0}", [dice.pick((NORMAL, NORMAL, UNIFORM, TRIANGULAR))], lambda v: v)
    return Term(part, blurred=True, hidden=(0,))


PLAIN: tuple[Kind, ...] = (linear, linear, convex, saturating)
# Each family has the same chance to give a model one of its kinds.
FAMILIES: tuple[tuple[Kind, ...], ...] = (
    (parabola, vee, bump),
    (wave, wave, sawtooth, oblique_wave),
    (step, switch, slanted_jump),
    (product, product, maximum),
    (spread,),
    (cauchy, pareto),
    (count, category, slope_by_category),
    (dependent_sum, proxy, normal_group),
)
