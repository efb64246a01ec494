"""Every export, run in its real host, against ``predict``."""

import json
from functools import cache

import export_hosts
import export_models
import numpy as np
import pytest
from export_models import NAMES, cases, expected, model

from earthpress import models
from earthpress.models.columns import Formula, Input, Target
from earthpress.models.export import FORMATS, formats_for
from earthpress.models.forms import LinearForm
from earthpress.models.regressors.base import to_standard
from earthpress.models.surrogate import Surrogate

TREE_FORMATS = ["python", "c", "javascript", "onnx"]
_NOT_EVERYWHERE = {
    "gp": [*TREE_FORMATS, "matlab", "excel"],
    "lstm": [*TREE_FORMATS, "matlab", "vba"],
    "forest": TREE_FORMATS,
    **dict.fromkeys(["real_units", "real_units_coded"], (*TREE_FORMATS, "matlab", "vba", "excel")),
}
PAIRINGS = [(to, name) for to in FORMATS for name in NAMES if to in _NOT_EVERYWHERE.get(name, FORMATS)]
# LibreOffice 7.4 garbles a module that holds over 64 kB of text, so only Excel could run this one.
TOO_LARGE_FOR_BASIC = ("vba", "wide")
PAIRINGS.remove(TOO_LARGE_FOR_BASIC)
TREES = ["xgboost_splits", "tree_splits", "forest_splits"]


def xgboost_splits(booster):
    def walk(node):
        if "split" in node:
            yield int(node["split"][1:]), node["split_condition"]
            for child in node["children"]:
                yield from walk(child)

    return [split for tree in booster.get_dump(dump_format="json") for split in walk(json.loads(tree))]


def scikit_learn_splits(estimators):
    trees = [estimator.tree_ for estimator in estimators]
    return [
        (f, value) for tree in trees for f, value in zip(tree.feature, tree.threshold, strict=True) if f >= 0
    ]


@cache
def at_the_splits(name):
    """Return a surrogate, rows at and beside its library's split values, and that library's answers."""
    inputs = (Input("a", -1, 1), Input("b", 1e4, 1.0001e4), Input("c", 0, 1e-6))
    points = export_models.sample(inputs, 50)
    unit = (points - points.mean(axis=0)) / points.std(axis=0)
    # The third target is constant, so its trees are single leaves.
    targets = np.column_stack([np.sin(unit).sum(axis=1) + 40, unit.prod(axis=1), np.full(50, 0.25)])
    if name == "xgboost_splits":
        regressor = models.BoostedTrees(trees=12, learning_rate=0.3, random_state=0).fit(points, targets)
        splits = [split for booster in regressor.boosters_ for split in xgboost_splits(booster)]
        predictors = [booster.inplace_predict for booster in regressor.boosters_]
    elif name == "tree_splits":
        regressor = models.DecisionTree(random_state=0).fit(points, targets)
        splits, predictors = scikit_learn_splits(regressor.trees_), [t.predict for t in regressor.trees_]
    else:
        regressor = models.RandomForest(trees=3, random_state=0).fit(points, targets)
        splits = scikit_learn_splits([tree for forest in regressor.forests_ for tree in forest])
        predictors = [forest.predict for forest in regressor.forests_]

    # Every training row takes every value, so that each split is reached from both sides.
    blocks = []
    for feature, value in sorted(set(splits)):
        single = np.float32(value)
        below, above = (float(np.nextafter(single, np.float32(end))) for end in (-np.inf, np.inf))
        for probe in {value, float(single), below, above, 0.75 * float(single) + 0.25 * above}:
            blocks.append(np.where(np.arange(3) == feature, probe, points))
    rows = np.vstack(blocks)
    offset, scale = to_standard(targets)
    answers = offset + scale * np.column_stack([predict(rows) for predict in predictors])
    surrogate = Surrogate(name, inputs, tuple(map(Target, "pqr")), regressor.form_)
    return surrogate, rows, answers


def singular():
    """Formulas that pass through infinity to a finite value, which only IEEE hosts can follow."""
    texts = ["atan(1 / a)", "exp(log(abs(a)))", "min(a^-3, 2)", "tanh(exp(1e4 * a))", "1 / (1 + 9^(1e4 * a))"]
    form = LinearForm(np.eye(5, 6, 1), np.zeros(5))
    derived = tuple(Formula(f"f{n}", text) for n, text in enumerate(texts))
    targets = tuple(map(Target, "pqrst"))
    return Surrogate("singular", (Input("a", -1, 1),), targets, form, derived), np.array([[0.0], [1], [-1]])


@pytest.fixture(scope="module")
def answers(tmp_path_factory, tool):
    @cache
    def run(runner):
        to = runner.removeprefix("old_")
        jobs = {name: (model(name), cases(model(name))) for host, name in PAIRINGS if host == to}
        if to in TREE_FORMATS:
            jobs |= {name: at_the_splits(name)[:2] for name in TREES}
        if to in (*TREE_FORMATS, "matlab"):
            jobs["singular"] = singular()
        return getattr(export_hosts, runner)(jobs, tmp_path_factory.mktemp(to), tool)

    return run


def test_every_possible_pairing_is_run():
    possible = {(to, name) for name in NAMES for to in formats_for(model(name))}
    possible -= {(to, name) for to, name in possible if to in ("text", "latex") and "real_units" in name}
    assert possible == {*PAIRINGS, TOO_LARGE_FOR_BASIC}


def test_the_cases_reach_every_outcome():
    """Otherwise agreement on in_range would prove little."""
    network = model("network")
    rows = cases(network)
    flags = expected(network, rows)[:, -1]
    limits_alone = export_models.changed("network", conditions=(), coverage=None).in_range(rows)
    with_conditions = export_models.changed("network", coverage=None).in_range(rows)
    assert 0 < (flags == 1).sum() < with_conditions.sum() < limits_alone.sum() < len(rows)
    assert np.isnan(flags).any()
    for name in ("format_2", "real_units", "real_units_coded"):
        assert {0, 1} <= set(expected(model(name), cases(model(name)))[:, -1]), name
    signed, rows = model("format_2"), cases(model("format_2"))
    assert signed.in_range(rows).sum() < signed.valid_range.contains(rows).sum()
    assert 0 < (signed.evaluate(rows)[:, 2] == 0).sum() < len(rows)


@pytest.mark.parametrize("runner", [*FORMATS, "old_onnx"])
def test_results_range_flags_and_refusals_equal_those_of_predict(answers, runner):
    to = runner.removeprefix("old_")
    for name in (name for host, name in PAIRINGS if host == to):
        surrogate, got = model(name), answers(runner)[name]
        rows = cases(surrogate)
        want = expected(surrogate, rows)
        np.testing.assert_array_equal(got[:, -1], want[:, -1], err_msg=name)
        # Doubles differ only in the order of additions, and float32 by its own rounding of 6e-8.
        tolerance = 1e-10
        if to == "onnx":
            tolerance, want = 1e-6, expected(surrogate, rows.astype(np.float32).astype(float))
        elif name == "gp":
            # Its large weights cancel, so predict itself is uncertain by their sum times the rounding unit.
            tolerance = max(tolerance, 4 * np.finfo(float).eps * np.abs(surrogate.form.weights).sum())
            assert tolerance < 1e-7
        np.testing.assert_allclose(got[:, :-1], want[:, :-1], rtol=tolerance, atol=tolerance, err_msg=name)


@pytest.mark.parametrize("to", [*TREE_FORMATS, "old_onnx"])
def test_trees_equal_their_library_at_every_split_and_one_float32_step_either_side(answers, to):
    for name in TREES:
        _, rows, library = at_the_splits(name)
        assert len(rows) > 5000
        # XGBoost adds its leaves in float32. One wrong turn would cost 1e-3 or more.
        np.testing.assert_allclose(answers(to)[name][:, :-1], library, rtol=2e-7, atol=2e-6, err_msg=name)


@pytest.mark.parametrize("to", [*TREE_FORMATS, "matlab"])
def test_a_formula_may_pass_through_infinity(answers, to):
    want = expected(*singular())
    assert np.isfinite(want).all()
    np.testing.assert_allclose(answers(to)["singular"], want, rtol=0, atol=1e-7 if to == "onnx" else 1e-15)


def test_a_fitted_intercept_of_xgboost_is_kept():
    """Standardised targets have an intercept of nearly zero, which would hide its loss."""
    import xgboost

    from earthpress.models.export import export_bytes
    from earthpress.models.regressors.trees import from_boosters

    points = np.linspace(0, 1, 30)[:, None]
    booster = xgboost.train({"nthread": 1}, xgboost.DMatrix(points, 7 + points[:, 0]), 3)
    form = from_boosters([booster], np.zeros(1), np.ones(1))
    module = {}
    exec(export_bytes(Surrogate("b", (Input("x", 0, 1),), (Target("y"),), form), "python"), module)  # noqa: S102
    got = [module["predict"](x=x)["y"] for x in points[:, 0]]
    np.testing.assert_allclose(got, booster.inplace_predict(points), rtol=1e-6)  # float32 sums
