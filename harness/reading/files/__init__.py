"""The cells of one file, in any format that is read."""
