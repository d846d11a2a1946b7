"""Joint laws that are given as a map of independent variables, with a way to fix one input."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from ..core import Array
from .joint import InputLaw, Marginals

Join = Callable[[Array], Array]
JoinGiven = Callable[[Array, int, Array], Array]  # also an input's index, and its value in each row
_UNIFORM = stats.uniform()


class Mapped(InputLaw):
    """The maps take rows of independent `latent` variables: by default, points of the unit cube."""

    independent = False

    def __init__(
        self, marginals: Marginals, join: Join, join_given: JoinGiven, latent: Sequence[Any] = ()
    ) -> None:
        super().__init__(marginals)
        self.join, self.join_given, self.latent = join, join_given, list(latent)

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
    return Mapped(marginals, _fractions, _fractions_given, list(map(stats.gamma, alpha)))


def _fractions(gammas: Array) -> Array:
    return gammas / gammas.sum(axis=1, keepdims=True)


def _fractions_given(gammas: Array, i: int, value: Array) -> Array:
    rest = _fractions(np.delete(gammas, i, axis=1)) * (1 - value)[:, None]
    return np.insert(rest, i, value, axis=1)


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
