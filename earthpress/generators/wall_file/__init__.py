"""The wall file: a real wall in TOML, as a solver whose inputs are the file's parameters."""
