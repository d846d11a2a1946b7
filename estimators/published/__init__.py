"""Estimators of δ from the literature: a file a method, opening with its source."""
