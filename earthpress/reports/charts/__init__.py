"""Design charts and tables: one input along the axis, one as the family of curves, the rest fixed."""
