"""Peers at other settings than the leaderboard's."""

import numpy as np

import estimators


def salib_100(x, y, confidence=None, rng=None):
    """SALib with its default number of resamples."""
    return estimators.get("salib")(x, y, confidence=confidence, rng=rng, resamples=100)


def jaxgsa_corrected(x, y, confidence=0.95, rng=None):
    """jaxgsa with the bias correction, which is off by default but which it advises for values."""
    import jaxgsa

    bounds = {f"x{i}": (float(c.min()), float(c.max()) + 1) for i, c in enumerate(x.T)}
    result = jaxgsa.borgonovo.analyze(
        jaxgsa.Problem.from_dict(bounds),
        x,
        y,
        n_bootstrap=100,
        bias_correct=True,
        conf_level=confidence,
        key=int(np.random.default_rng(rng).integers(1, 2**31)),
        verbose=False,
    )
    low, high = np.asarray(result.delta_conf, dtype=float)
    return {"values": np.asarray(result.delta, dtype=float), "low": low, "high": high}
