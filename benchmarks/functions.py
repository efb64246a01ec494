"""Standard test functions, as tables."""

import numpy as np
import pandas as pd

BOREHOLE_RANGES = {
    "rw": (0.05, 0.15),
    "r": (100, 50_000),
    "Tu": (63_070, 115_600),
    "Hu": (990, 1110),
    "Tl": (63.1, 116),
    "Hl": (700, 820),
    "L": (1120, 1680),
    "Kw": (9855, 12_045),
}


def borehole(rows: int, seed: int, noise: float = 0.0) -> pd.DataFrame:
    """Water flow through a borehole (Harper and Gupta, 1983): smooth, with eight inputs."""
    generator = np.random.default_rng(seed)
    x = pd.DataFrame({name: generator.uniform(*span, rows) for name, span in BOREHOLE_RANGES.items()})
    log = np.log(x.r / x.rw)
    flow = (
        2 * np.pi * x.Tu * (x.Hu - x.Hl) / (log * (1 + 2 * x.L * x.Tu / (log * x.rw**2 * x.Kw) + x.Tu / x.Tl))
    )
    return x.assign(y=flow + generator.normal(0, noise, rows))


def friedman(rows: int, seed: int, noise: float = 0.0) -> pd.DataFrame:
    """Friedman's (1991) function of five inputs, with three more that do nothing."""
    generator = np.random.default_rng(seed)
    x = pd.DataFrame(generator.random((rows, 8)), columns=[f"x{i}" for i in range(1, 9)])
    y = 10 * np.sin(np.pi * x.x1 * x.x2) + 20 * (x.x3 - 0.5) ** 2 + 10 * x.x4 + 5 * x.x5
    return x.assign(y=y + generator.normal(0, noise, rows))
