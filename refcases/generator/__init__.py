"""Random models with true values: Y is a function of a sum of independent parts.

`drawing.py` makes a model from a seed, out of the `terms.py`. `lattice.py` convolves the parts'
laws, and `route.py` turns those into every measure.
"""
