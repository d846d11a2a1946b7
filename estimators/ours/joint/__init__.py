"""Estimators for a vector of outputs, which give one value an input."""
