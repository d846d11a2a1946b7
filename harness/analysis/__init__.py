"""A user's own runs: reading them, and `analyze`."""
