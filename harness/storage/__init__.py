"""The result folder. See docs/results.md for its format."""
