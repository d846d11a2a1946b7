"""What a printed figure claims, given how it is printed."""

import math
import re
from decimal import Decimal, InvalidOperation

ROUNDED, TRUNCATED = "agrees (rounded)", "agrees (truncated)"
WITHIN_NOISE, DISAGREES = "within Monte Carlo error", "disagrees"
UNREADABLE, UNSTATED = "unreadable", "set-up not given"
WITHIN_TOLERANCE, DIFFERS = "within the test's tolerance", "differs from the true value"

_SYMBOLS = {"a": 7.0, "b": 0.1, "pi": math.pi}  # formulas are compared at Ishigami's defaults


def value_and_unit(printed: str) -> tuple[float, float]:
    """The figure, and one unit in its last place: zero for an integer, fraction or formula."""
    try:
        number = Decimal(printed)
    except InvalidOperation:
        return _formula(printed), 0.0
    exact = printed.lstrip("-").isdigit()
    return float(number), 0.0 if exact else 10.0 ** int(number.as_tuple().exponent)


def _formula(text: str) -> float:
    total = 0.0
    for sign, term in re.findall(r"([-+]?)([^-+]+)", text.replace(" ", "")):
        product = -1.0 if sign == "-" else 1.0
        for operator, base, power in re.findall(r"([*/]?)(\w+)(?:\^(\d+))?", term):
            factor = (_SYMBOLS.get(base) or float(base)) ** int(power or 1)
            product = product / factor if operator == "/" else product * factor
        total += product
    return total


def verdict(printed: str, computed: float, error: float, band: tuple[float, float] | None) -> str:
    """How the printed figure stands to the computed one, whose own error is `error`."""
    value, unit = value_and_unit(printed)
    slack = error + 1e-9 * abs(value)
    if abs(computed - value) <= unit / 2 + slack:
        return ROUNDED
    if computed * value >= 0 and 0 <= abs(computed) - abs(value) < unit - slack:
        return TRUNCATED
    if band and min(band[0], computed) - unit / 2 <= value <= max(band[1], computed) + unit / 2:
        return WITHIN_NOISE
    return DISAGREES


def of_a_test(printed: str, computed: float, tolerance: tuple[float, float]) -> tuple[str, str]:
    """The verdict and a note on a value that a test expects, and that is not the true one.

    Such a test records what an estimator gave, and makes no claim about the truth.
    """
    (amount, share), value = tolerance, value_and_unit(printed)[0]
    allowed = amount + share * value
    note = "an estimate that a test expects"
    if allowed:
        note += f", to within {allowed:.2g}"
    return WITHIN_TOLERANCE if abs(computed - value) <= allowed else DIFFERS, note
