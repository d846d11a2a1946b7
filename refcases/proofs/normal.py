"""δ of a normal pair with the correlation r.

Given the standardised input x, the output is N(rx, σ²) with σ² = 1 − r². The logarithm of the
ratio of that density to the standard normal one is a concave quadratic, with the roots

    y± = (x ± σ √(x² − ln σ²)) / r.

δ is the mean, over x, of the mass that the conditional law has in excess between them. That excess
is even in x and lies between 0 and 1, which bounds the tail that is cut off.
"""

from fractions import Fraction

from flint import acb, arb

from .balls import ball, integral, up_to


def _normal_cdf(z: acb) -> acb:
    """Its value at the ball's real midpoint, and the mean value theorem."""
    middle = z.real.mid()
    around = z.union(acb(middle))
    density = (-around * around / 2).exp() / (2 * arb.pi()).sqrt()
    return (-middle / arb(2).sqrt()).erfc() / 2 + density * (z - middle)


def delta(r2: Fraction, tolerance: arb) -> arb:
    if r2 in (0, 1):
        return ball(r2)
    r, spread, log_variance = ball(r2).sqrt(), ball(1 - r2).sqrt(), ball(1 - r2).log()
    root_two = arb(2).sqrt()

    def mass_between(high: acb, product: acb) -> acb:
        """The lower root is taken from the roots' product, which avoids a cancellation."""
        return _normal_cdf(high) - _normal_cdf(product / high)

    def weighted_excess(x: acb, analytic: bool) -> acb:
        root, offset = (x * x - log_variance).sqrt(analytic=analytic), log_variance / r**2
        given = mass_between((spread * x + root) / r, offset - x * x)  # in its own standard units
        overall = mass_between((x + spread * root) / r, x * x + spread**2 * offset)
        return (given - overall) * (-x * x / 2).exp()

    end = (-2 * tolerance.log()).sqrt().upper()
    body = integral(weighted_excess, 0, end, tolerance) * (2 / arb.pi()).sqrt()
    return body + up_to((end / root_two).erfc())
