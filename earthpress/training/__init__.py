"""Splits, tuning, comparison, metrics, intervals and refinement."""
