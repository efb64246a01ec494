"""Fitting an interval's width to the inputs.

The size of the errors on unseen rows is fitted by a ridge-penalised gamma regression with a log link, on the
terms of ``WidthFunction``. Each error is then divided by a fit that did not see it, and the conformal
quantile of these ratios scales the width (locally weighted conformal prediction).

References
----------
Lei et al. (2018), Distribution-free predictive inference for regression, section 5.2.
"""

import math
from dataclasses import dataclass

import numpy as np

from earthpress.models.width import WidthFunction
from earthpress.training import splits
from earthpress.training.intervals import half_widths

#: With fewer errors or sources, the noise of a fitted width costs more coverage than its shape gains.
FEWEST_ROWS, FEWEST_SOURCES = 120, 20
#: The width follows at most this many variables, which keeps the fit steady and the exports short.
MOST_VARIABLES = 10
#: A varying width must predict the errors' sizes better than one width does, by this many standard errors.
EVIDENCE = 1.5
_FOLDS = 5
_PENALTIES = (30.0, 3.0)
#: The few variables that matter most are tried alone too, because the others only add noise.
_FEW_VARIABLES = 2
#: This share of the rows at either end gets the same width as the next one, so no width rests on one row.
_CLIPPED = 0.005
#: A 95 % quantile of fewer errors than this is too uncertain to improve on the regression.
_FEWEST_IN_STRATUM = 200
_SCORING_STEPS, _SETTLED = 60, 1e-3


@dataclass(frozen=True)
class _Shape:
    """The weights of the summed terms, (3, variables), and of the term for faces."""

    summed: np.ndarray
    on_faces: float
    offset: float
    least: float
    most: float

    @classmethod
    def of(
        cls, summed: np.ndarray, on_faces: float, offset: float, terms: np.ndarray, faces: np.ndarray
    ) -> "_Shape":
        """Return the shape with these weights, clipped to the values that it takes on these rows."""
        exponents = cls(summed, on_faces, 0, -np.inf, np.inf).log_size(terms, faces)
        return cls(summed, on_faces, offset, *np.quantile(exponents, [_CLIPPED, 1 - _CLIPPED]).tolist())

    def log_size(self, terms: np.ndarray, faces: np.ndarray) -> np.ndarray:
        exponent = np.einsum("ntv,tv->n", terms, self.summed) + self.on_faces * faces
        return self.offset + np.clip(exponent, self.least, self.most)


def fit_width(
    features: np.ndarray, learnt: np.ndarray, residuals: np.ndarray, labels: np.ndarray
) -> tuple[WidthFunction, np.ndarray] | None:
    """Return one target's width function, and its residuals divided by fits that did not see them.

    Rows with one label stay together. The result is ``None`` where one width does as well.
    """
    sizes = np.abs(residuals)
    folds = splits.folds_of(labels, _FOLDS, 0)
    are_few = len(sizes) < FEWEST_ROWS or labels.max() + 1 < FEWEST_SOURCES or len(folds) < _FOLDS
    if are_few or np.median(sizes) == 0:
        return None
    # The floor keeps the logarithm finite where there is no error; the cap tames a wild row.
    typical = np.clip(sizes, np.median(sizes) / 100, np.quantile(sizes, 1 - _CLIPPED))
    variables = np.column_stack([features, learnt])
    low, high = variables.min(axis=0), variables.max(axis=0)
    centre, radius = (low + high) / 2, np.where(high > low, (high - low) / 2, 1.0)
    all_terms = WidthFunction.terms(variables, centre, radius)
    # A switch is always at an end of its range, and the output has no faces.
    has_faces = np.append([len(np.unique(column)) > 2 for column in features.T], False)
    terms, faces = all_terms[:, :3], (all_terms[:, 3] * has_faces).max(axis=1)

    def out_of_fold(penalty: float, count: int) -> np.ndarray:
        log_sizes = np.empty(len(sizes))
        for fold in folds:
            shape = _fit_shape(terms[~fold], faces[~fold], typical[~fold], penalty, count)
            log_sizes[fold] = shape.log_size(terms[fold], faces[fold])
        return log_sizes

    trials = {
        (p, count): out_of_fold(p, count) for count in (_FEW_VARIABLES, MOST_VARIABLES) for p in _PENALTIES
    }
    best = min(trials, key=lambda choice: _deviance(typical, trials[choice]).sum())
    gains = _deviance(typical, np.log(typical.mean())) - _deviance(typical, trials[best])
    by_label = np.bincount(labels, gains - gains.mean())
    if gains.sum() <= EVIDENCE * np.sqrt(np.square(by_label).sum()):
        return None
    fitted = _fit_shape(terms, faces, typical, *best)
    ratios = residuals * np.exp(fitted.offset - trials[best])
    shape = _with_faces_covered_alike(fitted, terms, faces, ratios)
    weights = np.vstack([shape.summed, shape.on_faces * has_faces])
    function = WidthFunction(centre, radius, weights, shape.least, shape.most)
    return function, ratios * np.exp(fitted.log_size(terms, faces) - shape.log_size(terms, faces))


def _with_faces_covered_alike(
    shape: _Shape, terms: np.ndarray, faces: np.ndarray, ratios: np.ndarray
) -> _Shape:
    """Give the faces and the inside each their own quantile (Mondrian conformal prediction).

    The regression matches the errors' mean size, but their tails differ between the two.
    """
    on_face = faces > 0.5
    if min(on_face.sum(), (~on_face).sum()) < _FEWEST_IN_STRATUM:
        return shape
    outer, inner = (float(half_widths(ratios[rows])) for rows in (on_face, ~on_face))
    if min(outer, inner) == 0:
        return shape
    on_faces = max(shape.on_faces + math.log(outer / inner), 0)
    return _Shape.of(shape.summed, on_faces, shape.offset, terms, faces)


def _deviance(sizes: np.ndarray, log_size: np.ndarray) -> np.ndarray:
    """Return the gamma deviance of each row, but for a term that no fit changes."""
    return log_size + sizes * np.exp(-log_size)


def _fit_shape(terms: np.ndarray, faces: np.ndarray, sizes: np.ndarray, penalty: float, count: int) -> _Shape:
    centred = terms - terms.mean(axis=0)
    ranks = sizes.argsort().argsort() / len(sizes) - 0.5
    strength = np.square(np.einsum("ntv,n->tv", centred, ranks)) / (np.square(centred).sum(axis=0) + 1)
    chosen = np.argsort(-strength.max(axis=0), kind="stable")[:count]
    design = np.column_stack([terms[:, :, chosen].reshape(len(sizes), -1), faces])
    offset, weights = _gamma_regression(design, sizes, penalty)
    if weights[-1] < 0:  # the function takes a maximum, which can only add width on faces
        design[:, -1] = 0
        offset, weights = _gamma_regression(design, sizes, penalty)
    summed = np.zeros(terms.shape[1:])
    summed[:, chosen] = weights[:-1].reshape(len(summed), -1)
    return _Shape.of(summed, float(weights[-1]), offset, terms, faces)


def _gamma_regression(design: np.ndarray, sizes: np.ndarray, penalty: float) -> tuple[float, np.ndarray]:
    """Return the intercept and weights, by Fisher scoring, whose matrix a log link makes constant."""
    matrix = np.column_stack([np.ones(len(sizes)), design])
    ridge = np.append(0, np.full(design.shape[1], penalty))
    inverse = np.linalg.inv(matrix.T @ matrix + np.diag(ridge))
    weights = np.append(np.log(sizes.mean()), np.zeros(design.shape[1]))
    for _ in range(_SCORING_STEPS):
        step = inverse @ (matrix.T @ (sizes * np.exp(-matrix @ weights) - 1) - ridge * weights)
        change = np.abs(matrix @ step).max()
        weights += step / max(change, 1)
        if change < _SETTLED:
            break
    return float(weights[0]), weights[1:]
