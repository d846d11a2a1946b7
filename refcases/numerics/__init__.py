"""Numerical tools that the derivations share."""
