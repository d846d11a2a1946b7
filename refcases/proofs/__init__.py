"""Enclosures of δ by ball arithmetic, for the four analytical families. They need python-flint.

Each file states an integral for δ. Arb's integrator bounds its own error from the integrand's size
on complex balls, so each integrand must answer `NOT_ANALYTIC` wherever it cannot vouch for a ball.
"""
