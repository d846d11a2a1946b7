"""From names and settings to a checked list of replicates."""
