"""From stored estimates to tables."""
