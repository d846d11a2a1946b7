"""δ = P(A) − Q(A): smooth only to find the set A, then count raw points. See docs/copula.md."""
