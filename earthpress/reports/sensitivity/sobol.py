"""Sobol indices over the part of the input box where the surrogate is valid.

With X uniform over that part, first order is Var(E[Y | Xi]) / Var(Y) and total is E[Var(Y | all but Xi)] /
Var(Y). Both keep their meaning when the part is not a box; the conditional draws are then made by rejection.
On a whole box the estimators reduce to Saltelli's and Jansen's usual ones.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from earthpress.errors import InputError
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import require_count
from earthpress.reports.sensitivity.cases import possible_cases
from earthpress.reports.sensitivity.ties import inputs_and_groups
from earthpress.reports.sensitivity.weights import by_target_and_input

#: Below this share of the box, rejection is too slow and an even spread says little about the data.
LEAST_VALID_SHARE = 0.05
#: A total index is a mean of squares, so its interval never holds zero. This one prints as 0.000.
NEGLIGIBLE_INDEX = 5e-4
_SHARED_DRAWS, _MOST_DRAWS = 8, 200
_RESAMPLES = 400


def sobol_indices(model: Surrogate, *, samples: int = 4096, seed: int = 0) -> pd.DataFrame:
    """Return the shares of each target's variance that are due to each raw input.

    Inputs are spread evenly over the valid range, whatever their spread in the data, except that an input
    with few values takes only those. Where the valid range ties inputs together, ``first`` includes what an
    input tells about its partners and ``total`` counts only the freedom it has left, so ``first`` can exceed
    ``total``. ``samples`` is rounded up to a power of two.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    samples : int, default=4096
        Base samples. The model is evaluated about ``inputs + 2`` times for each.
    seed : int, default=0
        The same seed gives the same result.

    Returns
    -------
    frame
        ``target``, ``input``, ``first`` and ``total``, each with ``_low`` and ``_high``: a 95 % bootstrap
        interval of the sampling error. It does not include the surrogate's own error. ``first_above_zero``
        and ``total_above_zero`` are false for an index that cannot be told from zero.
    """
    require_count("samples", samples, 64)
    return share_variance(model, [], samples, seed)


def share_variance(model: Surrogate, groups: list[np.ndarray], samples: int, seed: int) -> pd.DataFrame:
    """Return the indices of each input, and then of each group of inputs."""
    from scipy.stats import qmc

    count, cases_at = len(model.inputs), possible_cases(model)
    names, masks = inputs_and_groups(model, groups)
    generator = np.random.default_rng(seed)
    cube = qmc.Sobol(2 * count, rng=generator).random_base2(int(samples - 1).bit_length())
    # Each row has a queue of candidates. Sharing queues between the two sides of a difference cancels noise.
    queue_a, queue_b = (
        cases_at(np.concatenate([half[None], generator.random((_SHARED_DRAWS, *half.shape))]))
        for half in np.hsplit(cube, 2)
    )
    if (share := model.in_range(queue_a[0]).mean()) < LEAST_VALID_SHARE:
        raise InputError(
            f"Sobol indices need inputs that can vary freely, but only {100 * share:.1f} % of the box of "
            "input ranges is valid for this model. Use permutation importance instead."
        )

    def draw(size: int) -> np.ndarray:
        return cases_at(generator.random((size, count)))

    none = np.zeros(count, dtype=bool)
    a, b = (_draw_in_range(model, queue, none, queue[0], draw) for queue in (queue_a, queue_b))
    f_a, f_b = _outputs(model, a), _outputs(model, b)
    centre = np.nanmean([f_a, f_b], axis=(0, 1))
    terms = [(np.square(f_a - centre) + np.square(f_b - centre)) / 2]
    for own in masks:
        shares_input = _draw_in_range(model, queue_a, own, b, draw)
        shares_rest = _draw_in_range(model, queue_b, ~own, a, draw)
        f_input = _outputs(model, shares_input)
        f_rest = f_input.copy()
        differs = (shares_input != shares_rest).any(axis=1)
        f_rest[differs] = _outputs(model, shares_rest[differs])
        terms += [(f_b - centre) * (f_input - f_a), np.square(f_a - f_rest) / 2]

    means = _resampled_means(np.stack(terms, axis=-1), generator)
    varies = np.nanmax(f_a, axis=0) > np.nanmin(f_a, axis=0)
    ratios = means[..., 1:] / np.where(varies[:, None], means[..., :1], np.inf)
    columns: dict[str, np.ndarray] = {}
    for name, indices in (("first", ratios[..., 0::2]), ("total", ratios[..., 1::2])):
        low, high = np.percentile(indices[1:], [2.5, 97.5], axis=0)
        columns |= {name: indices[0], f"{name}_low": low, f"{name}_high": high}
        columns[f"{name}_above_zero"] = (low > 0) & (indices[0] >= NEGLIGIBLE_INDEX)
    return by_target_and_input(model, names, columns)


def _draw_in_range(
    model: Surrogate,
    queue: np.ndarray,
    held: np.ndarray,
    values: np.ndarray,
    draw: Callable[[int], np.ndarray],
) -> np.ndarray:
    """Return each row's first candidate that is in range once its ``held`` inputs are set to ``values``.

    The rare row that finds none, in a narrow corner of the range, is NaN and is left out of the means.
    """
    points = np.full(values.shape, np.nan)
    waiting = np.flatnonzero(np.isfinite(values[:, 0]))
    for turn in range(_MOST_DRAWS):
        if not len(waiting):
            break
        drawn = queue[turn, waiting] if turn < len(queue) else draw(len(waiting))
        candidates = np.where(held, values[waiting], drawn)
        inside = model.in_range(candidates)
        points[waiting[inside]] = candidates[inside]
        waiting = waiting[~inside]
    return points


def _outputs(model: Surrogate, points: np.ndarray) -> np.ndarray:
    outputs = model.evaluate(points)
    outputs[np.isnan(points).any(axis=1) | ~np.isfinite(outputs).all(axis=1)] = np.nan
    return outputs


def _resampled_means(terms: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """Return the means over the first axis, skipping NaN: of all rows first, then of each resample."""
    size = len(terms)
    flat = terms.reshape(size, -1)
    stacked = np.hstack([np.nan_to_num(flat), np.isfinite(flat)])
    sums = [stacked.sum(axis=0)]
    sums += [
        np.bincount(generator.integers(size, size=size), minlength=size) @ stacked for _ in range(_RESAMPLES)
    ]
    totals, counts = np.hsplit(np.array(sums), 2)
    return (totals / np.where(counts > 0, counts, np.nan)).reshape(-1, *terms.shape[1:])
