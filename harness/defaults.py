"""Defaults that a function and its command share. The command reads them without loading NumPy."""

PROFILE = "quick"
REQUIRE = "accurate"
TIMEOUT = 600.0  # seconds for one replicate
FRESH = 3  # random cases in a verdict
CONFIDENCE = 0.95
TOP, MOST_TOP = 3, 50  # ranks that a table of runs should settle
ALPHA, TOLERANCE = 0.01, 0.01  # of a comparison: any false alarm; a relative rise in RMSE to ignore
ERROR = 0.01  # the RMSE that `runs_needed` aims for
COLUMN = 85.0  # mm: one of two columns, in most journals
