"""The expected Kolmogorov-Smirnov distance. It is derived with δ: see `delta.py`."""

from .measure import Measure

MEASURE = Measure("ks", "KS distance", "E max |F − G|")
