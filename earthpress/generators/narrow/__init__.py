"""Narrow backfill behind a wall that rotates about its top (Yang, Lai and Liu, 2022)."""
