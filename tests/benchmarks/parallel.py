"""Sharing one row's simulations among the cores."""

import warnings

import pandas as pd
from joblib import Parallel, delayed


def records(function, arguments):
    """A table of all the records that `function` yields, for each tuple of arguments."""
    found = Parallel(n_jobs=-1)(delayed(_quietly)(function, *given) for given in arguments)
    return pd.DataFrame([record for own in found for record in own])


def _quietly(function, *arguments):
    with warnings.catch_warnings(action="ignore"):
        return list(function(*arguments))
