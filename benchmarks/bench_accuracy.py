"""Error and fit time beside XGBoost and two Gaussian processes. Needs the extra ``benchmarks``."""

import time
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from xgboost import XGBRegressor

from benchmarks.measure import Figure
from benchmarks.problems import BenchmarkData, borehole_problem, study_problem
from earthpress.models import BayesianNetwork

Predictor = Callable[[np.ndarray], np.ndarray]


def network(data: BenchmarkData) -> Predictor:
    return BayesianNetwork(20, 3, 0, per_input_priors=True).fit(data.x, data.y).predict


def xgboost(data: BenchmarkData) -> Predictor:
    return (
        XGBRegressor(n_estimators=800, max_depth=4, learning_rate=0.05, n_jobs=1).fit(data.x, data.y).predict
    )


def gaussian_process(data: BenchmarkData) -> Predictor:
    kernel = ConstantKernel() * RBF(np.ones(data.x.shape[1])) + WhiteKernel(1e-4, (1e-10, 1))
    return GaussianProcessRegressor(kernel).fit(data.x, data.y).predict


def kriging(data: BenchmarkData) -> Predictor:
    from smt.surrogate_models import KRG

    model = KRG(theta0=[0.01], n_start=1, print_global=False, seed=0)
    model.set_training_values(data.x, data.y)
    model.train()
    return model.predict_values


def problems() -> Iterator[BenchmarkData]:
    yield borehole_problem()
    for name in ("hunchback", "passive", "active", "narrow", "shiau2024"):
        yield study_problem(name)
    yield study_problem("factors", rows=100, new_rows=100)
    for name in ("fela-passive", "fela-active"):
        yield study_problem(name, new_rows=200)


def run() -> Iterator[Figure]:
    warnings.simplefilter("ignore")
    for data in problems():
        for fit in (network, xgboost, gaussian_process, kriging):
            started = time.process_time()
            predict = fit(data)
            seconds = time.process_time() - started
            name = f"{data.name}, {len(data.x)} rows: {fit.__name__}"
            yield Figure(name, data.error(predict(data.new_x)), "% error", note=f"fit {seconds:.2f} s")
