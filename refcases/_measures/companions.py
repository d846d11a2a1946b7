"""The measures that the papers set beside δ. `FromMoments` or `Formulas` derives them."""

from functools import partial
from math import inf

from .measure import Measure

_of_moments = partial(Measure, moment_independent=False, output_maps="affine", input_maps="affine")
_signed = partial(_of_moments, low=-1.0)
_unbounded = partial(_of_moments, high=inf)

MEASURES = (
    _of_moments("s1", "S₁", "V(E(Y | X)) / V(Y)", input_maps="bijective"),
    _of_moments("st", "Sᴛ", "E(V(Y | all other inputs)) / V(Y)", input_maps="bijective"),
    _unbounded("iman-hora", "iman-hora", "V(E(Y | X))", output_maps="", input_maps="bijective"),
    _signed("pearson", "pearson", "the correlation of X and Y"),
    _signed("pcc", "pcc", "their partial correlation, given the other inputs"),
    _unbounded("src", "src", "the standardised regression coefficient", low=-inf),
    _of_moments("r2", "r2", "R² of the linear fit to all inputs"),
    _unbounded("helton", "helton", "the gradient at the means, times σ(X)/σ(Y)", low=-inf),
    _of_moments("andsten-vaurio", "andsten-vaurio", "X's share of the first-order variance"),
    _of_moments(
        "log-iman-hora", "log-iman-hora", "s1 of ln Y", output_maps="", input_maps="bijective"
    ),
    _signed(
        "spearman",
        "spearman",
        "the rank correlation",
        output_maps="increasing",
        input_maps="increasing",
    ),
    _unbounded(
        "cht",
        "cht",
        "W₂(F, G) / E(Y), with X at its median",
        low=-inf,
        output_maps="",
        input_maps="increasing",
    ),
    _unbounded(
        "park-ahn",
        "park-ahn",
        "the Kullback-Leibler divergence, with X at its median",
        output_maps="bijective",
        input_maps="increasing",
    ),
)
