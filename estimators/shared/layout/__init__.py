"""Which rows of a sample belong together, found from the data. See docs/samples.md."""
