"""Estimators of Borgonovo's δ, correct and faulty, for a blind test of the verdict.

The code is model-written from the README and docs/validate.md alone, without sight of the checks.
"""
