"""Estimators for a vector of outputs, which give one value an input."""

# δ of a vector is counted on a joint grid of the outputs, which in more dimensions is mostly empty.
MOST_OUTPUTS_OF_DELTA = 3
