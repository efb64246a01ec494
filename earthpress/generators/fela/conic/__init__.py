"""Solvers for the second-order cone programs of limit analysis. Nothing here knows about soil."""
