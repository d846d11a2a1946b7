"""These are correct estimators of δ of the kinds in the literature, and faults planted in them.

The code is model-written, in the manner of published codes, and is none of their authors'.
"""
