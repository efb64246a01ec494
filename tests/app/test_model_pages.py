"""The Explain and Predict pages."""

import json
import shlex

import pytest
from app_support import commands, field, go, notices, open_page, plain, rows
from hypothesis import given
from hypothesis import strategies as st

from earthpress.app.display import shell_line
from earthpress.models.export import FORMATS
from earthpress.models.model_file import model_bytes
from earthpress.studies.predictors import bundled_model_names, load_bundled
from earthpress.symbols import html_symbol


@pytest.fixture
def page():
    return open_page("predict")


@pytest.mark.parametrize("name", bundled_model_names())
def test_each_bundled_model_opens_on_a_case_in_range_that_its_command_repeats(page, cli, name):
    field(page, "Model").select(f"Bundled: {name}").run()
    model = load_bundled(name)
    assert notices(page, "error") == []
    assert set(model.record.notes) <= set(notices(page, "warning"))
    printed = json.loads(cli(*commands(page)[0], "--json").out)
    assert printed["in_range"]
    for target in model.targets:
        half_width = (printed[f"{target.name}_high"] - printed[f"{target.name}_low"]) / 2
        shown = float(rows(page)[plain(html_symbol(target))][0])
        assert shown == pytest.approx(printed[target.name], abs=half_width / 20)  # two digits of the error


def test_a_case_out_of_range_is_flagged_and_gets_no_interval(page):
    (phi,) = [box for box in page.text_input if box.key.endswith("/phi")]
    phi.set_value("55").run()
    (message,) = notices(page, "error")
    assert message.startswith("Do not rely") and "phi = 55 is outside 20 to 45" in message
    assert "not valid" in rows(page)["Ka"]


def test_a_table_keeps_its_bad_rows_and_counts_them(page):
    page.radio("cases").set_value("A table").run()
    cases = b"height,theta1,theta2,phi,delta_ratio\n6,10,10,30,0.5\n6,10,10,55,0.5\n6,10,10,,0.5\n"
    page.file_uploader("cases_file").upload("cases.csv", cases).run()
    for _ in range(2):  # the warnings must not vanish once the result is remembered
        assert page.dataframe[0].value["in_range"].tolist() == [True, False, False]
        assert notices(page, "error") == notices(page, "success") == []
        assert page.dataframe[0].value.columns[0] == "Ka"
        assert sum("1 of 3 rows" in text for text in notices(page, "warning")) == 2
        page.run()


def test_every_format_is_offered_with_its_command(page):
    for name, entry in FORMATS.items():
        field(page, "Export as").select(name).run()
        assert notices(page, "error") == []
        assert page.download_button("get_export").label == f"predictor{entry.suffix}"
        assert commands(page, 1) == [
            ["export", "hunchback", "--to", name, "--out", f"predictor{entry.suffix}"]
        ]


def test_an_uploaded_model_is_read_from_its_bytes_and_follows_to_explain(page):
    field(page, "Model").select("Upload a model file").run()
    page.file_uploader("model_file").upload("hunchback", b"not a model").run()
    assert "hunchback" in notices(page, "error")[0] and not rows(page)
    page.file_uploader("model_file").upload("mine.epm", model_bytes(load_bundled("passive"))).run()
    assert plain(html_symbol(load_bundled("passive").targets[0])) in rows(page)
    go(page, "explain")
    assert notices(page, "error") == []
    assert commands(page)[0][:2] == ["report", "mine.epm"]


def test_explain_ranks_friction_first_and_maps_two_inputs():
    page = open_page("explain")
    assert next(iter(rows(page))).endswith("φ") and field(page, "Input").value == "phi"
    field(page, "Second input").select("height").run()
    assert notices(page, "error") == []
    assert len(page.image) == 4
    field(page, "Input").select("height").run()
    assert notices(page, "error") == [] and field(page, "Second input").value is None


def test_an_unforeseen_error_shows_no_traceback(page, monkeypatch):
    monkeypatch.setattr("earthpress.models.prediction.predict_case", lambda *_: {}["secret detail"])
    shown = "".join(element.proto.body for element in page.run().get("html"))
    assert not page.exception and "unexpected problem" in shown and "secret detail" not in shown


@given(st.lists(st.text()))
def test_a_command_splits_back_into_its_words(words):
    assert shlex.split(shell_line(words, windows=False)) == ["earthpress", *words]


def test_powershell_gets_single_quotes():
    assert shell_line(["a=1", "it's $x", "a,b"], windows=True) == "earthpress a=1 'it''s $x' 'a,b'"
