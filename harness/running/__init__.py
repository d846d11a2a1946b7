"""`run`, `dry_run` and `replay`: a plan taken through execution, storage and reporting."""
