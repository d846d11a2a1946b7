"""Conditional δ: what an input adds once others are known. See docs/conditional.md."""
