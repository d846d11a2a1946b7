"""`analyze`: the answer from a user's own runs, which `reading` has labelled."""
