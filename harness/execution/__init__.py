"""Running replicates in child processes, here or on a cluster."""
