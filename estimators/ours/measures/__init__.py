"""Given-data estimators of the other moment-independent measures: a file a measure."""
