"""The measures that the papers set beside δ, and tools that compare or act on rankings."""

from ._agreement import agreement, savage_scores
from ._cutting import Cut, cut_correlated, cut_exhaustive, cut_independent, variance_cutting
from ._derivatives import andsten_vaurio, helton
from ._fourier import efast, rbd_fast
from ._linear import partial_correlation, pearson, r_squared, spearman, standardised_regression
from ._shifts import chun_han_tak, kullback_leibler
from ._variance import correlation_ratio, iman_hora, log_iman_hora, pick_freeze

__all__ = [
    "Cut",
    "agreement",
    "andsten_vaurio",
    "chun_han_tak",
    "correlation_ratio",
    "cut_correlated",
    "cut_exhaustive",
    "cut_independent",
    "efast",
    "helton",
    "iman_hora",
    "kullback_leibler",
    "log_iman_hora",
    "partial_correlation",
    "pearson",
    "pick_freeze",
    "r_squared",
    "rbd_fast",
    "savage_scores",
    "spearman",
    "standardised_regression",
    "variance_cutting",
]
