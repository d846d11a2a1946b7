"""δ from few runs: fit a surrogate, count on it, and trust that as far as cross-validation does."""
