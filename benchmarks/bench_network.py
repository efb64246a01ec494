"""One start of a 10-neuron network against three other ways to train it. Needs the extra ``benchmarks``.

Each figure is the median over five starts. Both Levenberg-Marquardt peers begin at our starting weights
and get our limit of 300 iterations.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.optimize import least_squares
from sklearn.neural_network import MLPRegressor

from benchmarks.measure import Figure, best_time
from benchmarks.problems import BenchmarkData, borehole_problem, study_problem
from earthpress.models import BayesianNetwork
from earthpress.models.regressors.bayesian import random_starts
from earthpress.models.regressors.classical_network import dense_jacobian
from earthpress.models.regressors.tanh_problem import TanhProblem

HIDDEN, ITERATIONS, SEEDS = 10, 300, range(5)
#: The iterations at which our error is compared with a peer's final one.
_CHECKPOINTS = (*range(2, 40, 2), 40, 50, 60, 80, 100, 150, 200, ITERATIONS)


def ours(data: BenchmarkData, seed: int, iterations: int = ITERATIONS) -> np.ndarray:
    return BayesianNetwork(HIDDEN, 1, seed, max_iter=iterations).fit(data.x, data.y).predict(data.new_x)


def scikit_learn(data: BenchmarkData, seed: int) -> np.ndarray:
    # At its default tolerance it stops at once, several times less accurate still.
    options = {"activation": "tanh", "solver": "lbfgs", "max_iter": 2000, "tol": 1e-9}
    return (
        MLPRegressor(hidden_layer_sizes=(HIDDEN,), random_state=seed, **options)
        .fit(data.x, data.y)
        .predict(data.new_x)
    )


def _predict(data: BenchmarkData, weights: np.ndarray) -> np.ndarray:
    return TanhProblem(data.new_x, np.zeros((len(data.new_x), 1)), HIDDEN).at(weights).residuals


def scipy_lm(data: BenchmarkData, seed: int) -> np.ndarray:
    problem = TanhProblem(data.x, data.y[:, None], HIDDEN)
    result = least_squares(
        lambda weights: problem.at(weights).residuals.ravel(),
        random_starts(problem, seed, 1)[0],
        lambda weights: dense_jacobian(problem, weights),
        method="lm",
        x_scale=1.0,
        max_nfev=ITERATIONS,
    )
    return _predict(data, result.x)


def torch_lm(data: BenchmarkData, seed: int) -> np.ndarray:
    import torch
    import torch_levenberg_marquardt as lm

    problem = TanhProblem(data.x, data.y[:, None], HIDDEN)
    layers = [torch.nn.Linear(data.x.shape[1], HIDDEN), torch.nn.Linear(HIDDEN, 1)]
    for layer, weights in zip(layers, problem.split(random_starts(problem, seed, 1)[0]), strict=True):
        layer.weight.data, layer.bias.data = torch.tensor(weights[:, :-1]), torch.tensor(weights[:, -1])
    network = torch.nn.Sequential(layers[0], torch.nn.Tanh(), layers[1])
    trainer = lm.training.LevenbergMarquardtModule(network, lm.loss.MSELoss())
    x, y = torch.tensor(data.x), torch.tensor(data.y[:, None])
    for _ in range(ITERATIONS):
        if trainer.training_step(x, y)[2]:
            break
    return network(torch.tensor(data.new_x)).detach().numpy()


def median_time_and_error(fit: Callable[[BenchmarkData, int], np.ndarray], data: BenchmarkData) -> np.ndarray:
    runs = []
    for seed in SEEDS:
        started = time.process_time()
        predicted = fit(data, seed)
        runs.append((time.process_time() - started, data.error(predicted)))
    return np.median(runs, axis=0)


def time_to_reach(error: float, data: BenchmarkData) -> float:
    """Return our median time over the starts to reach an error on the new rows; infinite if most do not."""
    times = []
    for seed in SEEDS:
        enough = next((n for n in _CHECKPOINTS if data.error(ours(data, seed, n)) <= error), None)
        times.append(np.inf if enough is None else best_time(partial(ours, data, seed, enough), repeats=1))
    return float(np.median(times))


def run() -> Iterator[Figure]:
    warnings.simplefilter("ignore")
    for data in (study_problem("hunchback", rows=1367), borehole_problem()):
        seconds, error = median_time_and_error(ours, data)
        yield Figure(
            f"{data.name}, {len(data.x)} rows: BayesianNetwork", seconds, "s", note=f"error {error:.3f} %"
        )
        their_seconds, their_error = median_time_and_error(scikit_learn, data)
        sooner = time_to_reach(their_error, data)
        note = f"{their_error:.3f} %: ours {sooner:.4f} s, theirs {their_seconds:.3f} s"
        name = f"{data.name}: sooner than MLPRegressor at its final error"
        yield Figure(name, their_seconds / sooner, "times", at_least=4, note=note)
        for name, fit, target in (("least_squares", scipy_lm, 5), ("torch-lm", torch_lm, 8)):
            their_seconds, their_error = median_time_and_error(fit, data)
            note = f"{their_seconds:.2f} s, error {their_error:.3f} %"
            yield Figure(
                f"{data.name}: speed over {name}", their_seconds / seconds, "times", target, note=note
            )
