"""The measures that the papers set beside δ. `FromMoments` or `Formulas` derives them."""

from dataclasses import replace
from math import inf

from .measure import Measure

_ANY, _RISING, _AFFINE, _NONE = "bijective", "increasing", "affine", ""  # maps that change nothing
_SHARE, _SIGNED, _POSITIVE, _REAL = (0.0, 1.0), (-1.0, 1.0), (0.0, inf), (-inf, inf)  # ranges
_MEDIAN = "with X at its median"


def _measure(
    name: str, definition: str, ends: tuple[float, float], y: str = _AFFINE, x: str = _AFFINE
) -> Measure:
    return Measure(name, name, definition, *ends, False, output_maps=y, input_maps=x)


MEASURES = (
    replace(_measure("s1", "V(E(Y | X)) / V(Y)", _SHARE, x=_ANY), symbol="S₁"),
    replace(_measure("st", "E(V(Y | all other inputs)) / V(Y)", _SHARE, x=_ANY), symbol="Sᴛ"),
    _measure("iman-hora", "V(E(Y | X))", _POSITIVE, _NONE, _ANY),
    _measure("pearson", "the correlation of X and Y", _SIGNED),
    _measure("pcc", "their partial correlation, given the other inputs", _SIGNED),
    _measure("src", "the standardised regression coefficient", _REAL),
    _measure("r2", "R² of the linear fit to all inputs", _SHARE),
    _measure("helton", "the gradient at the means, times σ(X)/σ(Y)", _REAL),
    _measure("andsten-vaurio", "X's share of the first-order variance", _SHARE),
    _measure("log-iman-hora", "s1 of ln Y", _SHARE, _NONE, _ANY),
    _measure("spearman", "the rank correlation", _SIGNED, _RISING, _RISING),
    _measure("cht", f"W₂(F, G) / E(Y), {_MEDIAN}", _REAL, _NONE, _RISING),
    _measure("park-ahn", f"the Kullback-Leibler divergence, {_MEDIAN}", _POSITIVE, _ANY, _RISING),
)
