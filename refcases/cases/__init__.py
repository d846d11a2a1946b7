"""The models: one file a model, each with its input law and its derivation."""
