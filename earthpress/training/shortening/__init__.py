"""Short formulas: a sparse tanh network with few digits, fitted for its worst error."""
