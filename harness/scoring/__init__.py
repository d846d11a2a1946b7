"""From stored estimates to accuracy and rank tables."""
