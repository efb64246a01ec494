"""What the HTML report says, and the command that writes it."""

import base64
import html
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from explained_models import fitted_pair, formula_model, published_network, truth
from hypothesis import given
from hypothesis import strategies as st

from earthpress import reports
from earthpress.errors import EarthpressWarning, InputError
from earthpress.formatting import r_squared
from earthpress.models.columns import Rows
from earthpress.reports.page import comparison, evidence, problem, summary
from earthpress.reports.page.document import Report, parts_of
from earthpress.reports.page.subject import Subject


def words_of(page):
    return " ".join(html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.S)).split())


def section_words(section, model, data=None):
    return words_of(Report("", [section(Subject.of(model, data, ()))]).html())


def with_record(model, **changes):
    return replace(model, record=replace(model.record, **changes))


@pytest.fixture(scope="module")
def page():
    network, trees = fitted_pair()
    return reports.report_html(network, others=[network, trees])


def test_the_report_opens_with_what_a_designer_needs(page):
    assert re.findall("<h2>(.*?)</h2>", page) == [
        *("The problem", "How wrong it can be", "Where it is valid", "The formula", "Calculator"),
        *("The model", "Fit", "Which inputs matter", "How the prediction follows each input", "Data"),
    ]


def test_the_headline_error_is_that_of_the_fresh_points(page):
    model = fitted_pair()[0]
    fresh = model.rows.of("fresh")
    errors = 100 * np.abs(model.evaluate(fresh.inputs) / fresh.targets - 1)
    mean, worst = re.search(r"60 fresh solver points.*? y (\S+) \S+ (\S+)", words_of(page)).groups()
    assert (float(mean), float(worst)) == pytest.approx((errors.mean(), errors.max()), rel=5e-3)  # 3 digits


def test_the_report_says_that_inputs_are_tied_and_part_of_the_box_is_invalid(page):
    words = words_of(page)
    assert re.search(r"depend on each other \(rank correlation\): a with b \(\+0\.[45]", words)
    assert re.search("About (49|50|51) % of the box", words)
    assert "Only where the first input is the larger" in words


def test_models_trained_beside_it_are_shown(page):
    for text in ("predicted by xgboost", "Read from xgboost", "Garson Olden Gain"):
        assert text in words_of(page)


def test_every_axis_has_a_unit():
    network, trees = fitted_pair()
    parts = parts_of(
        block for section in Report.of(network, None, [trees]).sections for block in section.blocks
    )
    for picture in (part for part in parts if hasattr(part, "figure") and part.name != "correlation"):
        axes = picture.figure.axes[0]
        labels = [axes.get_xlabel(), axes.get_ylabel()][
            : 1 if picture.name.startswith(("imp", "sobol", "shap", "waterfall")) else 2
        ]
        assert all(re.search(r"\s\[.+\]$", label) for label in labels), picture.name


def test_the_same_model_gives_the_same_bytes(page, tmp_path):
    network, trees = fitted_pair()
    assert reports.write_report(network, tmp_path / "r.html", others=[trees]).read_bytes() == page.encode()


def test_a_model_without_rows_or_errors_says_so_and_is_still_explained():
    words = words_of(reports.report_html(replace(published_network(), name="no rows")))
    assert "No error has been measured" in words
    assert "cases drawn evenly from the valid range" in words
    assert "36.6 (1)" in words
    assert "Predicted against actual" not in words
    assert "depend on each other" not in words


def test_a_constant_on_one_input_with_few_rows_gives_a_report():
    model = formula_model("2", {"a": (1, 1)}, cases=np.ones((3, 1)))
    assert "Sensitivity cannot be measured" in words_of(reports.report_html(model))


def test_reservations_are_not_hidden():
    model = fitted_pair()[0]
    errors = model.record.errors | {"train": {"y": {"max_rel_error": 41.0}}, "fresh": {"y": {"r2": 0.3}}}
    refinement = {"tolerance": 0.5, "achieved": 0.9, "percentile": 100, "met": False, "solves": 5000}
    model = with_record(model, errors=errors, refinement=refinement, best="gp", notes=["Mind the gap."])
    assert "not the model that was chosen; gp is." in section_words(comparison.model_section, model)
    assert "Mind the gap." in section_words(problem.problem_section, model)
    words = section_words(summary.how_wrong, model)
    assert "Tolerance 0.5 %: MISSED. The worst error is 0.9 %" in words
    assert "less than half of the variation of y" in words
    assert "Among the train rows, y is off by up to 41 %" in words
    failed = with_record(model, failed_rows=[{"reason": "rare", "count": 2}, {"reason": "<b>", "count": 7}])
    assert re.search(r"training: 9\..* 7 <b> 2 rare", section_words(evidence.data_section, failed))


def test_given_rows_in_and_out_of_range_are_measured_apart():
    model = fitted_pair()[0]
    cases = np.array([[0.5, 0.2], [0.9, 0.1], [0.2, 0.8], [0.4, 0.3], [0.6, 0.1]])
    data = pd.DataFrame(cases, columns=["A", "b (m)"]).assign(
        y=model.evaluate(cases)[:, 0] / [1.1, 1.1, 2, 1.1, np.nan]
    )
    with pytest.warns(EarthpressWarning, match="1 of 5 rows .* row 5: y is empty"):
        words = section_words(summary.how_wrong, model, data)
    assert re.search(r"3 rows of the table that are in the valid range.*? y 10 10 10 ", words)
    assert re.search(r"outside the valid range.*? y 100 100 100 ", words)
    assert "1 of 5 rows of the table cannot be used" in words


def test_training_rows_given_again_are_no_independent_check():
    model = fitted_pair()[0]
    cases = model.rows.inputs[170:190]
    data = pd.DataFrame(cases, columns=["a", "b"]).assign(y=truth(cases)[:, 0])
    assert "10 rows of the table repeat training rows" in section_words(summary.how_wrong, model, data)


def test_data_may_hold_just_one_of_the_targets():
    data = pd.DataFrame(
        {"height": 6, "theta1": 0, "theta2": 0, "phi": 30, "delta": 15, "Ka": [0.258226 / 1.05]}
    )
    words = section_words(summary.how_wrong, published_network(), data)
    assert " K a 5 5 5 " in words
    assert "z̄" not in words
    with pytest.raises(InputError, match="no true values of zbar"):
        reports.prediction_figure(published_network(), "zbar", data)
    with pytest.raises(InputError, match="no column for Ka or zbar"):
        reports.report_html(published_network(), data.drop(columns="Ka"))


def test_thinning_a_large_split_keeps_its_worst_point():
    model = formula_model("1 + a", {"a": (0, 1)}, cases=np.random.default_rng(0).random((50_000, 1)))
    targets = model.rows.targets.copy()
    targets[31_415] = 7.0
    marks = (
        reports.prediction_figure(replace(model, rows=replace(model.rows, targets=targets))).axes[0].lines[0]
    )
    assert len(marks.get_xdata()) < 2000
    assert marks.get_xdata().max() == 7


def test_a_long_name_does_not_push_its_unit_off_the_figure():
    name = "Concrete compressive strength of the cube after curing"
    figure = reports.prediction_figure(fitted_pair(target_name=name)[0])
    figure.draw_without_rendering()
    for axis in (figure.axes[0].xaxis, figure.axes[0].yaxis):
        assert axis.label.get_text().endswith("[kPa]")
        assert all(figure.bbox.contains(*corner) for corner in axis.label.get_window_extent().corners())


def test_the_residual_band_is_the_interval_of_predict():
    model = fitted_pair()[0]
    cases = model.rows.inputs[:50]
    at_edge = model.predict(cases)[["y_high"]].to_numpy()
    marks, _, edge, _ = (
        reports.residual_figure(replace(model, rows=Rows(cases, at_edge, np.zeros(50, int)))).axes[0].lines
    )
    np.testing.assert_allclose(np.interp(marks.get_xdata(), *edge.get_data()), marks.get_ydata(), rtol=1e-9)


@given(st.floats(-11, -0.1))
def test_a_good_fit_is_never_rounded_to_a_perfect_one(exponent):
    assert 1 - float(r_squared(1 - 10**exponent)) == pytest.approx(10**exponent, rel=0.06)


def test_names_stay_text_inside_the_figures():
    page = reports.report_html(fitted_pair(("$x_$", "<b>&\x01土"))[0])
    drawn = set()
    for content in re.findall(r'<img src="data:image/svg\+xml[^,]*,([^"]+)"', page):
        drawn |= set(ElementTree.fromstring(base64.b64decode(content)).itertext())
    assert {"$x_$ [m]", "<b>& 土 [m]"} <= drawn


def test_the_command_writes_the_report_and_its_parts(cli, tmp_path):
    network, trees = (m.save(tmp_path / f"{m.name}.epm") for m in fitted_pair(("../K", "../k")))
    (tmp_path / "new.csv").write_text("../K;../k;y\n0,5;0,25;1,7\n0,75;0,5;2,4\n")
    options = ["--out", tmp_path / "r.html", "--parts", tmp_path / "parts", "--data", tmp_path / "new.csv"]
    outcome = cli("report", trees, "--beside", network, *options)
    assert (outcome.code, outcome.out) == (0, "")
    assert "2 rows of" in (tmp_path / "r.html").read_text(encoding="utf-8")
    names = [path.name for path in (tmp_path / "parts").iterdir()]
    assert f"Wrote {len(names)} figures" in outcome.err
    assert len({name.casefold() for name in names}) == len(names)
    assert {"predicted-y-xgboost.svg", "distribution-K.svg", "distribution-k-2.svg"} <= set(names)
    saved = pd.read_csv(tmp_path / "parts" / "errors.csv")
    assert saved["RMSE"][0] == pytest.approx(
        fitted_pair(("../K", "../k"))[1].record.errors["fresh"]["y"]["rmse"], rel=1e-12
    )


def test_parts_can_be_png(tmp_path):
    paths = reports.write_report_parts(formula_model("a", {"a": (0, 1)}), tmp_path, picture_format="png")
    assert {path.suffix for path in paths} == {".png", ".csv"}
    assert (tmp_path / "dependence-y-a.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_does_not_overwrite_the_model(cli, tmp_path):
    path = fitted_pair()[0].save(tmp_path / "model.epm")
    before = path.read_bytes()
    outcome = cli("report", path, "--out", path)
    assert (outcome.code, path.read_bytes()) == (2, before)
    assert "ends in .html" in outcome.err
