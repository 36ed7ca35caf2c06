"""Cleaning a sample covariance. `eigenvalues.py` has the rule, and the rest prepares for it."""
