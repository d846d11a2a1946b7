"""Our variants of the published estimators of δ: a file a method, opening with its source."""
