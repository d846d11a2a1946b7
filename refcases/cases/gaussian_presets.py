"""Settings of the normal-additive model, each aimed at one way of failing."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..routes import Definition
from .normal_additive import normal_additive

PRIMER = "Saltelli et al. (2008), chapter 4"


def _preset(
    formula: str, tags: str, source: str = Definition.source, **settings: Any
) -> Callable[[], Definition]:
    facts: dict[str, Any] = {"formula": formula, "source": source, "tags": tuple(tags.split())}
    return lambda: replace(normal_additive(**settings), **facts)


def _equicorrelated(d: int, rho: float) -> Any:
    return np.where(np.eye(d, dtype=bool), 1.0, rho)


normal_correlated = _preset(
    "Y = X₁ + X₂ + X₃; normal inputs with mean 1, variances 16, 4, 1 and all correlations 0.5",
    "correlation smooth",
    cov=[[16, 4, 2], [4, 4, 1], [2, 1, 1]],
)
strong_correlation = _preset(
    "Y = 3X₁ + X₂ − X₃; N(1, 1) inputs with all correlations 0.9",
    "correlation",
    weights=(3, 1, -1),
    cov=_equicorrelated(3, 0.9),
)
negative_correlation = _preset(
    "Y = 2X₁ + X₂ + X₃; N(1, 1) inputs with corr(X₁, X₂) = −0.8",
    "correlation",
    weights=(2, 1, 1),
    cov=[[1, -0.8, 0], [-0.8, 1, 0], [0, 0, 1]],
)
correlation_only = _preset(
    "Y = 2X₁ + X₂; N(1, 1) inputs; X₃ is not in the model, but corr(X₁, X₃) = 0.7",
    "correlation",
    weights=(2, 1, 0),
    cov=[[1, 0, 0.7], [0, 1, 0], [0.7, 0, 1]],
)
correlated_21 = _preset(
    "Y = −4(X₁ + … + X₇) + 2(X₈ + … + X₁₄) + X₁₅ + … + X₂₁; N(1, 1) inputs with all "
    "correlations 0.5",
    "correlation many-inputs ties",
    "Antoniano-Villalobos, Borgonovo and Lu (2020)",
    weights=np.repeat([-4, 2, 1], 7),
    cov=_equicorrelated(21, 0.5),
)
sparse_100 = _preset(
    "Y = 5X₁ + 4X₂ + 3X₃ + 2X₄ + X₅; 100 independent N(1, 1) inputs, 95 of them inert",
    "many-inputs inert ties",
    weights=[5, 4, 3, 2, 1] + [0] * 95,
    n=100,
)
sparse_1000 = _preset(
    "Y = 5X₁ + 4X₂₅₀ + 3X₅₀₀ + 2X₇₅₀ + X₁₀₀₀; 1,000 independent N(1, 1) inputs, 995 of them inert",
    "practice many-inputs inert ties",
    weights=np.bincount([0, 249, 499, 749, 999], [5, 4, 3, 2, 1]),
    n=1000,
)
inert_inputs = _preset(
    "Y = 2X₂ + X₄; four independent N(1, 1) inputs, two of them inert",
    "inert ties",
    weights=(0, 2, 0, 1),
    n=4,
)
near_tie = _preset(
    "Y = X₁ + 0.9776X₂ + 0.5X₃; independent N(1, 1) inputs; δ₁ − δ₂ is 0.01",
    "ranking",
    weights=(1, 0.9776, 0.5),
    n=3,
)
dominant_input = _preset(
    "Y = X₁ + 0.04X₂ + 0.03X₃; independent N(1, 1) inputs; X₁ nearly fixes the output",
    "sharp",
    weights=(1, 0.04, 0.03),
    n=3,
)
primer_exercise_2 = _preset(
    "Y = X₁ + X₂; X₁ ~ N(1, 2²), X₂ ~ N(2, 3²)",
    "primer",
    f"{PRIMER}, exercise 2",
    mean=(1, 2),
    cov=(4, 9),
)
primer_exercise_4 = _preset(
    "Y = X₁ + … + X₈; independent normal inputs with means 0, 2, 1, 1, 3, 4, 1, 5 and "
    "standard deviations 1, 2, 3, 5, 1, 1, 2, 5",
    "primer ties",
    f"{PRIMER}, exercise 4",
    mean=(0, 2, 1, 1, 3, 4, 1, 5),
    cov=(1, 4, 9, 25, 1, 1, 4, 25),
)
