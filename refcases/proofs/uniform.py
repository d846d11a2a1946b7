"""δ of one term of a sum of n uniform inputs.

Let a be the density of the sum W of the other terms, A its CDF, and b(y) = A(y) − A(y − 1) the
density of the whole sum. Then δ = ∬ max(a(w) − b(y), 0) dw dy over y − 1 < w < y. Since a is
symmetric and rises strictly to its middle, it exceeds b(y) between one point v(y) and that point's
mirror image. And b(y) is the mean of a over the range of w, so v lies in that range. By symmetry,

    δ = 2 ∫ [A(u) − A(v) − b(y) (u − v)] dy   from 0 to n/2,   with u = min(y, n − 1 − v).

The integrand has a kink wherever y or v is whole, and where the minimum changes sides. No kink is
located. On a ball that may hold one, it is only known that the integrand's slope is at most 2,
since a and the slope of b are at most 1. The integrator halves that ball until this is enough.
"""

from math import comb, factorial

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from .balls import NOT_ANALYTIC, integral, up_to

_NEWTON_STEPS = 200
_MOST_EVALUATIONS = 2_000_000  # each is quick, and each kink takes tens of thousands


class _Piecewise:
    """The CDF of a sum of so many uniforms, and its derivatives, on each unit interval."""

    def __init__(self, terms: int) -> None:
        self._pieces = []
        for k in range(terms):  # as a polynomial in the distance from k
            powers = (
                (-1) ** j * comb(terms, j) * fmpq_poly([k - j, 1]) ** terms for j in range(k + 1)
            )
            cdf = sum(powers, fmpq_poly()) / factorial(terms)
            derivatives = cdf, cdf.derivative(), cdf.derivative().derivative()
            self._pieces.append([acb_poly([arb(c) for c in p.coeffs()]) for p in derivatives])

    def cdf(self, k: int, z: acb) -> acb:
        return self._pieces[k][0](z - k)

    def density(self, k: int, z: acb) -> acb:
        return self._pieces[k][1](z - k)

    def slope(self, k: int, z: acb) -> acb:
        return self._pieces[k][2](z - k)


def _piece_of(z: acb) -> int | None:
    """The unit interval that holds all of the ball's real part, if one does."""
    k = int(float(z.real.mid()) // 1)
    return next((j for j in (k, k - 1) if j >= 0 and j < z.real < j + 1), None)


class _Sum:
    def __init__(self, n: int) -> None:
        self._n, self._rest, self._whole = n, _Piecewise(n - 1), _Piecewise(n)

    def _crossing(self, level: acb) -> tuple[int, acb] | None:
        """Its piece, and a ball that holds exactly one root for each level: Newton's test."""
        rest, target, middle = self._rest, level.real.mid(), fmpq(self._n - 1, 2)
        pieces = [k for k in range(self._n // 2) if rest.density(k, acb(k)).real.mid() < target]
        if not pieces:
            return None
        k = pieces[-1]
        guess = acb(k + 0.25)
        if k == 0:  # where a is a power, on which Newton's method is slow
            guess = acb(((target * factorial(self._n - 2)).log() / (self._n - 2)).exp().mid())
        for _ in range(_NEWTON_STEPS):
            step = ((rest.density(k, guess) - target) / rest.slope(k, guess)).real
            moved = guess.real - step
            least, most = (guess.real + k).mid() / 2, min(arb(k + 1), arb(middle))
            guess = acb(min(max(moved.mid(), least), most).mid())
            if not abs(step.mid()) > 4 * step.rad():
                break
        residual = rest.density(k, guess) - level
        rounding = abs(guess) * arb(2) ** (8 - ctx.prec)
        radius = (2 * abs(residual / rest.slope(k, guess)) + rounding).upper()
        around = guess + acb(arb(0, radius), arb(0, radius))
        root = guess - residual / rest.slope(k, around)
        is_proved = around.contains_interior(root) and _piece_of(root) == k and root.real < middle
        return (k, root) if is_proved else None

    def _between_kinks(self, y: acb) -> acb:
        rest, j = self._rest, _piece_of(y)
        if j is None or j >= self._n - 1:
            return NOT_ANALYTIC
        level = self._whole.density(j, y)
        if level.is_finite() and (found := self._crossing(level)):
            k, v = found
            mirrored = self._n - 1 - v
            if y.real < mirrored.real:
                return rest.cdf(j, y) - rest.cdf(k, v) - level * (y - v)
            if y.real > mirrored.real:
                return 1 - 2 * rest.cdf(k, v) - level * (mirrored - v)
        return NOT_ANALYTIC

    def excess(self, y: acb, analytic: bool) -> acb:
        if (found := self._between_kinks(y)).is_finite() or analytic:
            return found
        if (at_the_middle := self._between_kinks(y.mid())).is_finite():
            return at_the_middle + arb(0, 2 * y.real.rad())
        return acb(up_to(arb(1)))


def delta(n: int, tolerance: arb) -> arb:
    if n == 1:
        return arb(1)
    if n == 2:  # a is 1 throughout, so the integrand is y (1 − y)
        return 2 * integral(lambda y, _: y * (1 - y), 0, 1, tolerance)
    return 2 * integral(_Sum(n).excess, 0, arb(n) / 2, tolerance, _MOST_EVALUATIONS)
