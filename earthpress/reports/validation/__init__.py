"""The solvers against the published tables."""
