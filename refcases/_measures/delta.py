"""Borgonovo's δ (Borgonovo 2007).

It, `ks` and `kuiper` all follow from the extrema of F − G, which a case's `Distances` route finds
to many more digits than cells would give.
"""

from .measure import Measure

MEASURE = Measure("delta", "δ", "½ E ∫ |dF − dG|", output_maps="bijective")
