"""A user's files or DataFrames, as labelled runs. Nothing here knows of δ."""
