"""δ of X₁ for Y = X₁/(X₁ + X₂), of gamma inputs with the shapes α and β.

δ is symmetric in the input and the output, and here it is easier to condition on Y, whose logit t
has the density g(t) = y^α (1 − y)^β / B(α, β). Overall, X₁ is Gamma(α); given Y = y, it is y times
a Gamma(α + β) variable. Put X₁ = β w eᵗ. The ratio of the two densities exceeds 1 where

    w − 1 − ln w < c,   c = ln β − 1 − [ln Γ(β) + ln g(t)] / β.

The left side is convex and least at w = 1, so for c > 0 there are exactly two crossings. They are
the two real branches of −W(−exp(−1 − c)), for Lambert's W. The excess of mass between them lies
between 0 and 1, which bounds the tails of t that are cut off.
"""

from fractions import Fraction

from flint import acb, arb, ctx

from .balls import NOT_ANALYTIC, ball, integral, up_to

_TERMS_AT_ONCE = 8


def _gamma_cdf(shape: arb, logarithm: acb) -> acb:
    """At exp(logarithm): its value at the ball's real midpoint, and the mean value theorem."""
    middle = logarithm.real.mid()
    around = logarithm.union(acb(middle))
    point = middle.exp()
    log_slope = shape * middle - point - shape.lgamma()
    centred = log_slope + (shape - around.exp()) * (around - middle)  # the tighter near the mode
    plain = shape * around - around.exp() - shape.lgamma()
    slope = min(centred, plain, key=lambda each: each.real.upper()).exp()
    return _at_a_point(shape, point, log_slope.exp()) + slope * (logarithm - middle)


def _at_a_point(shape: arb, x: arb, slope: arb) -> acb:
    """By its series of positive terms, whose rest is bounded. `slope` is against ln x.

    Arb's own incomplete gamma function loses all digits, or takes seconds, at large shapes.
    """
    # The law of ln x is log-concave, so its tail lies under the tangent exponential.
    if x > shape and (tail := slope / (x - shape)) < arb(2) ** -ctx.prec:
        return acb(1 - up_to(tail))
    if not (x.is_finite() and slope.is_finite()):
        return NOT_ANALYTIC
    term = total = slope / shape
    divisor, negligible = shape + 1, arb(2) ** -ctx.prec
    while True:
        for _ in range(_TERMS_AT_ONCE):
            term *= x / divisor
            total += term
            divisor += 1
        # From here on, the terms fall faster than a geometric series with the ratio x / divisor.
        if divisor > x and (rest := term * x / (divisor - x)) < negligible:
            return acb(total + up_to(rest))


class _Ratio:
    def __init__(self, alpha: arb, beta: arb) -> None:
        self._alpha, self._beta, self._sum = alpha, beta, alpha + beta
        self._log_beta_function = alpha.lgamma() + beta.lgamma() - self._sum.lgamma()

    def _log_density(self, t: acb) -> acb:
        """About the midpoint, since for large shapes its two terms nearly cancel."""
        middle = acb(t.real.mid())
        around = t.union(middle)
        slope = self._alpha - self._sum / (1 + (-around).exp())
        value = self._alpha * middle - self._sum * middle.exp().log1p() - self._log_beta_function
        return value + slope * (t - middle)

    def weighted_excess(self, t: acb, analytic: bool) -> acb:
        if not abs(t.imag) < 1.5:  # then 1 + eᵗ keeps a positive real part
            return NOT_ANALYTIC
        log_density, beta = self._log_density(t), self._beta
        c = beta.log() - 1 - (beta.lgamma() + log_density) / beta
        # W's argument is then nearer to 0 than its branch point, and off the positive axis.
        if c.real > 0 and abs(c.imag) < 3:
            argument = -(-1 - c).exp()
            lower, upper = -argument.lambertw(), -argument.lambertw(-1, middle=True)
            if upper.real > 0:
                ends = (beta.log() + lower - 1 - c, beta.log() + upper.log())  # of ln βw
                low, high = (
                    _gamma_cdf(self._sum, end + _softplus(t)) - _gamma_cdf(self._alpha, end + t)
                    for end in ends
                )
                if (excess := high - low).is_finite():
                    return excess * log_density.exp()
        return NOT_ANALYTIC if analytic else up_to(arb(1)) * log_density.exp()

    def cut(self, sign: int, tolerance: arb) -> tuple[arb, arb]:
        """A value of t on this side of its mode, and a bound under the tolerance on its tail.

        The density is log-concave, so beyond any point it lies under its tangent exponential.
        """
        mode, step = (self._alpha / self._beta).log(), (1 / self._alpha + 1 / self._beta).sqrt()
        while True:
            end = (mode + sign * step).mid()
            slope = self._alpha - self._sum / (1 + (-end).exp())
            if (tail := self._log_density(acb(end)).real.exp() / abs(slope)) < tolerance:
                return end, tail
            step *= 1.25


def _softplus(t: acb) -> acb:
    """ln(1 + eᵗ), which is −ln(1 − y)."""
    return t + (-t).exp().log1p() if t.real.mid() > 0 else t.exp().log1p()


def delta(alpha: Fraction, beta: Fraction, tolerance: arb) -> arb:
    ratio = _Ratio(ball(alpha), ball(beta))
    (start, below), (end, above) = (ratio.cut(sign, tolerance) for sign in (-1, 1))
    return integral(ratio.weighted_excess, start, end, tolerance) + up_to(below + above)
