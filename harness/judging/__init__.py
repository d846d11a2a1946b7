"""`validate`, `compare`, `export` and `score`, on one set of statistical rules."""
