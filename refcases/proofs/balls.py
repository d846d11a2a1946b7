"""What the proofs share: exact inputs, the integrator, and balls as mpmath numbers."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath as mp
from flint import acb, arb, ctx, fmpq

from ..core import NoReference, Real

NOT_ANALYTIC = acb("nan")

Integrand = Callable[[acb, bool], acb]  # the flag asks it to vouch that it is analytic on the ball

_SPARE_BITS = (64, 256, 1024)  # beyond those asked for; more are tried if cancellation eats them


def ball(number: Fraction) -> arb:
    return arb(fmpq(number.numerator, number.denominator))


def up_to(bound: arb) -> arb:
    """Every number from 0 to the bound."""
    return arb(0).union(bound.upper())


def integral(
    integrand: Integrand, start: arb | int, end: arb | int, tolerance: arb, most: int = 100_000
) -> arb:
    """After the `most` evaluations, the enclosure is still true, but wider than the tolerance."""
    limits: dict[str, Any] = {"eval_limit": most, "depth_limit": 4 * ctx.prec}
    return acb.integral(integrand, start, end, abs_tol=tolerance, rel_tol=tolerance, **limits).real


def enclosed(derive: Callable[[arb], arb], digits: int) -> tuple[Real, Real]:
    """The exact midpoint and radius of a ball that `derive` gives, when given a tolerance."""
    for spare in _SPARE_BITS:
        before, ctx.prec = ctx.prec, round(3.33 * digits) + spare
        try:
            found = derive(arb(10) ** -(digits + 5))
            if found.is_finite() and found.rad() < arb(10) ** -digits:
                with mp.workprec(ctx.prec + 64):
                    middle, radius = (part.man_exp() for part in (found.mid(), found.rad()))
                    return mp.ldexp(*map(int, middle)), mp.ldexp(*map(int, radius))
        finally:
            ctx.prec = before
    raise NoReference(f"at these parameters, no enclosure reached {digits} digits")
