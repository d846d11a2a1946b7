"""What the estimators have in common: checked data, its layout, ranks and kernel densities."""
