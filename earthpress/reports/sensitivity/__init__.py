"""Which inputs matter to a surrogate, and how. No method here uses a prediction that is out of range."""
