"""Borgonovo's δ (Borgonovo 2007), and the expected Kolmogorov-Smirnov and Kuiper distances.

All follow from the extrema of F − G, which a case's `Distances` route finds to many more digits
than cells would give.
"""

from .measure import Measure

MEASURES = (
    Measure("delta", "δ", "½ E ∫ |dF − dG|", output_maps="bijective"),
    Measure("ks", "KS distance", "E max |F − G|"),
    Measure("kuiper", "Kuiper distance", "E [max (F − G) + max (G − F)]"),
)
