"""Peers at settings that the leaderboard has no time for."""

import estimators


def salib_100(x, y, confidence=None, rng=None):
    """SALib with its default number of resamples."""
    return estimators.get("salib")(x, y, confidence=confidence, rng=rng, resamples=100)
