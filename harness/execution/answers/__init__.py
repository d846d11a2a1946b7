"""From whatever an estimator returns, in any language, to one value an input."""
