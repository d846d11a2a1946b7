"""References for any cheap model, from its evaluations alone. `derivation` is the way in."""
