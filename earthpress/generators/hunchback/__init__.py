"""Active thrust on a hunchback wall with unsaturated backfill, after Thottoth and Khatri (2024)."""
