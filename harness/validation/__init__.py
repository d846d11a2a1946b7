"""The verdict on a new estimator."""
