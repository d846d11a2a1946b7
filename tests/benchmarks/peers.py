"""Peers at other settings than the leaderboard's."""

import estimators


def salib_100(x, y, confidence=None, rng=None):
    """SALib with its default number of resamples."""
    return estimators.get("salib")(x, y, confidence=confidence, rng=rng, resamples=100)


def jaxgsa_corrected(x, y, confidence=0.95, rng=None):
    """jaxgsa with the bias correction, which is off by default but which it advises for values."""
    return estimators.get("jaxgsa")(x, y, confidence=confidence, rng=rng, bias_correct=True)
