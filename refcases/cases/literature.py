"""Models that other papers and libraries test on, and that are settings of ours.

Each source is the repository in which the parameters were read, and not the paper behind it.
"""

from dataclasses import replace

from ..routes import Definition
from .gamma_ratio import gamma_odds
from .ishigami import ishigami
from .lognormal_multiplicative import exponential_of_a_sum
from .normal_additive import normal_additive


def _named(definition: Definition, formula: str, source: str, tags: str) -> Definition:
    return replace(definition, formula=formula, source=source, tags=("literature", *tags.split()))


def ishigami_pawn() -> Definition:
    return _named(
        ishigami(a=2, b=1),
        "Y = sin X₁ + 2·sin²X₂ + X₃⁴·sin X₁, Xᵢ ~ U(−π, π)",
        "the examples of SAFE, sensobol and gsaot",
        "non-monotone sharp",
    )


def wei_sum() -> Definition:
    return _named(
        normal_additive(weights=(1.5, 1.6, 1.7, 1.8, 1.9, 2.0), mean=0, n=6),
        "Y = 1.5X₁ + 1.6X₂ + … + 2X₆; independent standard normal inputs",
        "the tests of schmidmt/migsm, after Wei's first example",
        "smooth ranking",
    )


def liu_ratio() -> Definition:
    return _named(
        gamma_odds(alpha=5, beta=6.989, scale=2),
        "Y = X₁/X₂; X₁ ~ χ²(10), X₂ ~ χ²(13.978)",
        "arnaldpuy/pawn_uncertainty",
        "smooth",
    )


def exp_sum() -> Definition:
    return _named(
        exponential_of_a_sum(weights=(1, 2)),
        "Y = exp(X₁ + 2X₂); independent standard normal inputs",
        "UQpy's tests",
        "smooth",
    )
