"""Sensitivity, plots, HTML reports and validation against published tables."""
