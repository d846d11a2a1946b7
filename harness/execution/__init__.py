"""From tasks to outcomes, in worker processes here or on a cluster."""
