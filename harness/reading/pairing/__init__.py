"""Which row of a file of inputs belongs to which row of a file of outputs."""
