"""Joint laws that are given as a map of independent variables, with a way to fix one input."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

from ..core import Array
from .joint import InputLaw, Marginals

Join = Callable[[Array], Array]
JoinGiven = Callable[[Array, int, Array], Array]  # also an input's index, and its value in each row
JoinGivenSeveral = Callable[[Array, list[int], Array], Array]
_UNIFORM = stats.uniform()
_ROUNDS_TO_ONE = 2.0**-54  # 1 less anything smaller is 1


class Mapped(InputLaw):
    """The maps take rows of independent `latent` variables: by default, points of the unit cube.

    `join_at_level`, if there is one, fixes an input by its CDF, which rounding cannot hide.
    `join_given_several` fixes some inputs at the values that they have in one whole row.
    """

    independent = False

    def __init__(
        self,
        marginals: Marginals,
        join: Join,
        join_given: JoinGiven,
        latent: Sequence[Any] = (),
        join_at_level: JoinGiven | None = None,
        join_given_several: JoinGivenSeveral | None = None,
    ) -> None:
        super().__init__(marginals)
        self.join, self.join_given, self.latent = join, join_given, list(latent)
        self.join_at_level, self.join_given_several = join_at_level, join_given_several

    def _latent_at(self, u: Array) -> Array:
        return InputLaw(self.latent).from_unit(u) if self.latent else u

    def from_unit(self, u: Array) -> Array:
        return self.join(self._latent_at(u))

    def given(self, u: Array, i: int, value: Array | float) -> Array:
        return self.join_given(self._latent_at(u), i, np.full(len(u), value))


def dirichlet(alpha: Array) -> Mapped:
    """Fractions that sum to 1: gamma variables over their sum. With one fixed, the rest share what
    is left in the same way.
    """
    marginals = [stats.beta(a, alpha.sum() - a) for a in alpha]
    given, at_level = partial(_fractions_given, alpha), partial(_fractions_at_level, alpha)
    gammas = list(map(stats.gamma, alpha))
    return Mapped(marginals, _fractions, given, gammas, at_level, _fractions_given_several)


def _fractions(gammas: Array) -> Array:
    """Where every gamma variable has underflowed to 0, they share alike."""
    totals = gammas.sum(axis=1, keepdims=True)
    if not totals.all():
        return _fractions(gammas + (totals == 0))
    return gammas / totals


def _with_fixed(gammas: Array, i: int, value: Array, remainder: Array) -> Array:
    rest = _fractions(np.delete(gammas, i, axis=1)) * remainder[:, None]
    return np.insert(rest, i, value, axis=1)


def _fractions_given(alpha: Array, gammas: Array, i: int, value: Array) -> Array:
    """A fraction that has rounded to 1 still leaves something to the others.

    So near 0, that remainder has the CDF r^b, where b is the sum of their alphas. It is drawn by
    the fixed fraction's own gamma variable, which has no other use.
    """
    remainder = 1 - value
    if (is_whole := value == 1).any():
        levels = special.gammainc(alpha[i], gammas[is_whole, i])
        remainder[is_whole] = _ROUNDS_TO_ONE * levels ** (1 / np.delete(alpha, i).sum())
    return _with_fixed(gammas, i, value, remainder)


def _fractions_given_several(gammas: Array, fixed: list[int], row: Array) -> Array:
    x, rest = np.tile(row, (len(gammas), 1)), np.delete(np.arange(len(row)), fixed)
    if len(rest):
        x[:, rest] = _fractions(gammas[:, rest]) * row[rest].sum()
    return x


def _fractions_at_level(alpha: Array, gammas: Array, i: int, level: Array) -> Array:
    """The remainder has a quantile of its own, since 1 less the fraction may have no digit left."""
    own, others = alpha[i], np.delete(alpha, i).sum()
    levels, rows = np.unique(level, return_inverse=True)
    value = special.betaincinv(own, others, levels)
    remainder = special.betainccinv(others, own, levels)
    return _with_fixed(gammas, i, value[rows], remainder[rows])


@dataclass(frozen=True)
class _Extended:
    """The maps of a law whose inputs are the columns `own`. The others are as they are drawn."""

    law: Mapped
    own: list[int]

    def join(self, latent: Array) -> Array:
        x = latent.copy()
        x[:, self.own] = self.law.join(latent[:, self.own])
        return x

    def join_given(self, latent: Array, i: int, value: Array) -> Array:
        if i in self.own:
            x = latent.copy()
            x[:, self.own] = self.law.join_given(latent[:, self.own], self.own.index(i), value)
        else:
            x = self.join(latent)
        x[:, i] = value
        return x


def extended(law: InputLaw, marginals: Mapping[str, Any]) -> InputLaw:
    """The law of all these inputs, if those that `law` lacks are independent of everything."""
    if not isinstance(law, Mapped):
        return InputLaw(marginals)
    own = dict(zip(law.names, law.latent or [_UNIFORM] * len(law.names), strict=True))
    maps = _Extended(law, [list(marginals).index(name) for name in law.names])
    return Mapped(marginals, maps.join, maps.join_given, list((dict(marginals) | own).values()))
