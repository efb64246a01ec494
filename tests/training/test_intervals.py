"""Intervals and quoted errors hold on new rows: under uneven noise, for new sources and between levels."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import earthpress
from earthpress import InputError, TrainingSettings
from earthpress.datasets.tables.reading import as_table
from earthpress.models.columns import Rows
from earthpress.training import grids, split_data
from earthpress.training.assembly import Candidate, assemble
from earthpress.training.catalogue import requested_models
from earthpress.training.comparison import fit_models
from earthpress.training.data import training_data_from
from earthpress.training.intervals import half_widths
from earthpress.training.metrics import measure
from earthpress.training.split_data import prepare
from earthpress.training.widths import fit_width

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")
FIXTURES = Path(__file__).parents[1] / "fixtures" / "training"


def noisy(rows, seed, noise=lambda frame: 0.1):
    generator = np.random.default_rng(seed)
    frame = pd.DataFrame(generator.random((rows, 3)), columns=["a", "b", "c"])
    return frame.assign(y=frame.a - frame.b + noise(frame) * generator.normal(size=rows))


def covered(model, frame, target="y"):
    predicted = model.predict(frame)
    return frame[target].between(predicted[f"{target}_low"], predicted[f"{target}_high"])


def best_of(prepared):
    prepared, fits = fit_models(prepared, requested_models(prepared.settings.models, None), jobs=1)
    return assemble(prepared, [Candidate(fit) for fit in fits.values()]).best


@pytest.mark.parametrize("rows", [1500, 12_000], ids=["folds", "check rows"])
def test_each_quarter_of_a_table_with_uneven_noise_is_covered(rows):
    def noise(frame):
        return 0.02 + 0.3 * frame.a**2

    model = earthpress.train(noisy(rows, 0, noise), "y", models="linear").best
    new = noisy(20_000, 1, noise)
    assert covered(model, new).groupby(new.a // 0.25).mean().between(0.92, 0.98).all()


def test_even_noise_or_few_rows_keep_one_width():
    widths = [
        earthpress.train(noisy(500, seed), "y", models="linear").best.targets[0].width for seed in range(5)
    ]
    assert widths == [None] * 5
    assert earthpress.train(noisy(100, 0, lambda f: f.a), "y", models="linear").best.targets[0].width is None


def test_faces_and_the_inside_are_each_covered_although_their_errors_differ_in_size_and_shape():
    def errors(count):
        points, pinned = generator.random((count, 4)), generator.random((count, 4)) < 0.15
        on_face = pinned.any(axis=1)
        residuals = np.where(on_face, generator.triangular(-9, 0, 9, count), generator.standard_t(2, count))
        return np.where(pinned, points.round(), points), residuals, on_face

    generator = np.random.default_rng(0)
    points, residuals, _ = errors(4000)
    function, scaled = fit_width(points, points[:, 0], residuals, np.arange(4000))
    points, residuals, on_face = errors(20_000)
    inside = np.abs(residuals) <= half_widths(scaled) * function.factor(points, points[:, 0])
    assert [inside[on_face].mean(), inside[~on_face].mean()] == pytest.approx([0.95, 0.95], abs=0.015)


@pytest.mark.parametrize("source", ["large table", "solver"])
def test_intervals_are_sized_on_rows_that_were_not_fitted(source, monkeypatch):
    """A full tree has no error on its own rows, so intervals sized there would cover nothing."""
    monkeypatch.setattr(split_data, "LARGE_TABLE", 100)
    monkeypatch.setattr(split_data, "CHECK_SHARE", 0.4)
    data, extra = (
        training_data_from(as_table(noisy(2000, 0, lambda _: 0.001)), ["y"]),
        noisy(600, 2, lambda _: 0.001),
    )
    check = Rows(extra[["a", "b", "c"]].to_numpy(), extra[["y"]].to_numpy(), np.zeros(600, dtype=np.int32))
    chosen = TrainingSettings(models="tree", time_budget=0.001)
    model = best_of(prepare(data, chosen, check if source == "solver" else None))
    assert 0.92 < covered(model, noisy(4000, 1, lambda _: 0.001)).mean() < 0.98


def test_reported_coverage_is_counted():
    model, new = earthpress.train(noisy(300, 0), "y", models="linear").best, noisy(1000, 1, lambda _: 0.4)
    reported = measure(model, new[["a", "b", "c"]], new[["y"]])["y"]["coverage"]
    assert reported == pytest.approx(100 * covered(model, new).mean())
    assert reported < 50


def grouped(frame, target, group, **chosen):
    data = training_data_from(as_table(frame.drop(columns=group)), [target])
    data = replace(data, groups=pd.factorize(frame[group])[0], group_name=group)
    return prepare(data, TrainingSettings(**chosen))


def test_the_quoted_error_and_the_intervals_hold_for_new_laboratories():
    labs, new = (pd.read_csv(FIXTURES / name) for name in ("labs.csv", "new-labs.csv"))
    model = earthpress.train(labs, "V", group="lab", models="xgboost", time_budget=4, jobs=1).best
    predicted = model.predict(new)
    true = 100 * (predicted.V / new.V - 1).abs().mean()
    assert model.record.errors[model.record.honest_split]["V"]["mape"] == pytest.approx(true, rel=0.25)
    assert covered(model, new, "V").mean() >= 0.9
    assert predicted.in_range.mean() > 0.6


@pytest.mark.parametrize("sources", [6, 40, 500])
def test_no_source_is_on_both_sides_of_any_split(sources, monkeypatch):
    monkeypatch.setattr(split_data, "LARGE_TABLE", 100)
    frame = noisy(1500, 0).assign(site=np.random.default_rng(0).integers(sources, size=1500))
    prepared = grouped(frame, "y", "site")
    assert (prepared.check is not None) == (sources == 500)
    parts = [set(part.groups) for part in (prepared.train, prepared.test, prepared.check) if part]
    assert sum(map(len, parts)) == frame.site.nunique()
    rows = prepared.fitting_rows
    assert not any(set(rows.groups[fold]) & set(rows.groups[~fold]) for fold in rows.folds(5, 0))


def test_sources_whose_rows_err_alike_count_once():
    """Of 20 sources, only the largest error covers a new source 95 % of the time."""
    errors = np.random.default_rng(0).normal(size=(21, 5000))
    widths = half_widths(np.repeat(errors[1:], 10, axis=0), np.repeat(np.arange(20), 10))
    assert np.mean(np.abs(errors[0]) <= widths) == pytest.approx(20 / 21, abs=0.01)
    assert widths == pytest.approx(np.abs(errors[1:]).max(axis=0))


def test_too_few_sources_are_refused():
    with pytest.raises(InputError, match="at least 4 of them, and site has 3"):
        grouped(noisy(30, 0).assign(site=np.arange(30) % 3), "y", "site")


def coulomb(cases):
    return earthpress.solve("coulomb", cases, state="active")[[*cases, "K"]]


@pytest.mark.parametrize("kind", ["bayesian-8", "gp"])
def test_between_the_lines_of_a_grid_a_case_is_covered_or_out_of_range(kind):
    levels = {"kh": [0, 0.1, 0.2], "phi": np.linspace(25, 45, 7), "delta_ratio": np.linspace(0, 1, 11)}
    grid = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    model = earthpress.train(coulomb(grid), "K", models=kind, time_budget=1).best
    generator = np.random.default_rng(0)
    between = pd.DataFrame({name: generator.uniform(min(v), max(v), 500) for name, v in levels.items()})
    assert not model.predict(between).in_range.any()
    new = coulomb(between.assign(kh=generator.choice(levels["kh"], 500)))
    predicted = model.predict(new)
    assert predicted.in_range.all()
    assert covered(model, new, "K").mean() >= 0.92
    assert model.record.honest_split == "cv"
    assert 100 * (predicted.K / new.K - 1).abs().max() <= model.record.errors["cv"]["K"]["max_rel_error"]
    assert "leaving out whole levels" in " ".join(model.record.notes)


@settings(max_examples=20)
@given(st.lists(st.integers(4, 9), min_size=1, max_size=4))
def test_a_fold_of_a_grid_leaves_out_whole_inner_levels_and_keeps_their_neighbours(counts):
    values = np.indices(counts).reshape(len(counts), -1).T.astype(float)
    folds = grids.level_folds(values, 5)
    tried = set()
    for fold in folds:
        kept = [np.unique(column) for column in values[~fold].T]
        assert np.prod([len(levels) for levels in kept]) == (~fold).sum() >= 0.55 * len(values)
        for axis, (levels, count) in enumerate(zip(kept, counts, strict=True)):
            assert (levels[0], levels[-1]) == (0, count - 1)
            assert np.diff(levels).max() <= 2
            tried |= {(axis, level) for level in set(range(count)) - set(levels)}
    assert {(axis, level) for axis, count in enumerate(counts) for level in (1, count - 2)} <= tried


def test_measurements_that_favour_round_values_are_no_grid():
    frame = noisy(300, 0).assign(age=np.repeat([3, 7, 28, 56, 90], [20, 20, 220, 20, 20]))
    assert prepare(training_data_from(as_table(frame), ["y"]), TrainingSettings()).grid == ()


def test_a_sign_that_the_target_never_had_is_flagged():
    model = earthpress.train(FIXTURES / "negative.csv", "Fs", models="linear").best
    cases = pd.DataFrame(model.at_fractions(np.random.default_rng(0).random((500, 2))), columns=["c", "H"])
    predicted = model.predict(pd.concat([cases, pd.DataFrame({"c": [8], "H": [17]})]))
    assert (predicted.Fs_low[predicted.in_range] >= 0).all()
    assert (predicted.Fs[predicted.in_range] >= 0).all()
    assert predicted.in_range.mean() > 0.5
