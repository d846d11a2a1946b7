"""The expected Kuiper distance. It is derived with δ: see `delta.py`."""

from .measure import Measure

MEASURE = Measure("kuiper", "Kuiper distance", "E [max (F − G) + max (G − F)]")
