"""Earth-pressure solvers and the surrogates trained on them."""
