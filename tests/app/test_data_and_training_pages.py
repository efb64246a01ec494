"""Sweeping, uploading and training, and that each command shown repeats the work."""

import io
import json
import tomllib
import zipfile

import pandas as pd
import psutil
import pytest
from app_support import commands, field, finish, go, notices, open_page, plane_table, rows
from hypothesis import given
from hypothesis import strategies as st

from earthpress.app import limits
from earthpress.app.study_files import StudyFile, toml_text
from earthpress.studies.study import bundled_study_names

SMALL_STUDY = """solver = "coulomb"
targets = ["K"]
fixed = { state = "active" }
ranges = { phi = [20, 45], delta_ratio = [0, 1] }
sampling = { rows = 64 }
verify = { rows = 50, calibration_rows = 50 }
[training]
models = ["linear", "tree"]
derived = { t = "tand(phi)" }
valid_where = { "the wall is not too rough" = "40 - delta_ratio * phi" }
"""


def typed_study(text):
    page = open_page("data")
    page.toggle[0].set_value(True).run()
    field(page, "Study file").set_value(text)
    return page.button("sweep").click().run()


def with_upload(name, content):
    page = open_page("data")
    page.radio("source").set_value("Upload a table").run()
    return page.file_uploader("table").upload(name, content).run()


def repeated_metrics(page, cli, folder):
    (command,) = commands(page)
    assert cli(*command).code == 0
    return json.loads((folder / command[-1] / "metrics.json").read_text())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "earthpress.reports.write_report", lambda model, path, others: path
    )  # slow, not at issue
    return tmp_path


def test_a_swept_study_trains_with_its_own_settings_and_the_commands_repeat_both(cli, folder):
    page = finish(typed_study(SMALL_STUDY))
    space = page.session_state["workspace"]
    (folder / "my-hunchback.toml").write_text(space.swept.file.text)
    assert cli(*commands(page)[0]).code == 0
    written = pd.read_csv(folder / "my-hunchback.csv", float_precision="round_trip")
    assert written["K"].tolist() == space.swept.frame["K"].tolist()

    go(page, "train")
    assert (field(page, "Targets").value, field(page, "Inputs").value) == (["K"], ["phi", "delta_ratio"])
    field(page, "Seed").set_value("3")
    finish(page.button("train").click().run())
    trained = space.trained
    assert [formula.name for formula in trained.result.best.derived] == ["t"]
    assert [formula.name for formula in trained.result.best.conditions] == ["the wall is not too rough"]
    assert trained.study.study().training.seed == 3
    (folder / trained.study.argument).write_text(trained.study.text)
    assert repeated_metrics(page, cli, folder) == trained.result.metrics

    job = space.job
    field(page, "Seed").set_value("4").run()
    assert space.job is job and space.trained is trained and "linear" in rows(page)


def test_an_upload_trains_with_the_chosen_settings_and_the_commands_repeat_it(cli, folder):
    content = plane_table(("-x", "it's $HOME", "load (kN)")) + b"\r\n2,5;;9"
    page = with_upload("-my table.csv", content)
    assert rows(page)["load"][:4] == ["kN", "61", "0", "0"]
    go(page, "train")
    field(page, "Models").set_value(["linear", "tree"])
    field(page, "Learn logarithms").select("no")
    field(page, "Share of rows").set_value("0.25")
    field(page, "Leave out rows").check()
    finish(page.button("train").click().run())
    assert any("1 of 61 rows were left out" in text for text in notices(page, "warning"))
    (folder / "-my table.csv").write_bytes(content)
    assert repeated_metrics(page, cli, folder) == page.session_state["workspace"].trained.result.metrics

    go(page, "predict")
    printed = cli(*commands(page)[1])
    assert printed.code == 0
    shown = float(rows(page)["load"][0])
    assert float(printed.out.splitlines()[1].split()[1]) == shown


def test_stop_ends_the_process_and_keeps_the_page_usable():
    page = open_page("train").button("train").click().run()
    job = page.session_state["workspace"].job
    assert page.button("train").disabled
    worker = psutil.Process(job.process.pid)
    page.button("stop").click().run()
    worker.wait(30)
    assert notices(page, "error") == ["Stopped. Earlier results are kept."]
    assert not page.button("train").disabled


def test_an_edited_range_reaches_the_study_and_a_bundled_one_keeps_its_name(monkeypatch):
    started = []
    for module in ("training_results", "jobs"):
        monkeypatch.setattr(
            f"earthpress.app.{module}.Job", lambda _, given, keep: started.append(given["study"])
        )
    page = open_page("data").button("sweep").click().run()
    page.text_input("hunchback/phi/to").set_value("40")
    page.button("sweep").click().run()
    go(page, "train").button("train").click().run()
    assert started[0] == started[2] == StudyFile.bundled("hunchback").study()
    assert (started[1].name, started[1].ranges["phi"]) == ("my-hunchback", (20, 40))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"coulomb"', '"solver.py:thrust"', "would run code"),
        ('solver = "coulomb"', 'command = { arguments = ["my-program"] }', "would run code"),
        ("rows = 64", "rows = 4000000", "at most 200,000"),
        ("rows = 64", "levels = 2000", "at most 200,000"),
        ("[20, 45]", "[20, 45", "not valid TOML"),
        ("[training]", "#" * 30000, "at most 20,000"),
    ],
    ids=["function", "program", "rows", "grid", "syntax", "length"],
)
def test_a_study_that_is_unfit_for_the_page_starts_nothing(old, new, message):
    page = typed_study(SMALL_STUDY.replace(old, new))
    assert message in notices(page, "error")[0]
    assert page.session_state["workspace"].job is None


@pytest.mark.parametrize(
    ("label", "value", "message"),
    [
        ("Hidden", "150", "at most 60"),
        ("Hidden", "2,5", "with a point"),
        ("Rough time", "1e6", "at most 600"),
        ("Targets", [], "one target"),
    ],
)
def test_unfit_training_settings_start_nothing(label, value, message):
    page = open_page("train")
    field(page, label).set_value(value)
    page.run()
    if [button for button in page.button if button.key == "train"]:
        page.button("train").click().run()
    assert message in notices(page, "error")[0]
    assert page.session_state["workspace"].job is None


def test_an_ambiguous_table_is_settled_by_an_option_that_the_next_file_does_not_inherit():
    page = with_upload("a.txt", b"a\tb\n1,234\t2,500\n3,100\t4,250\n")
    assert "Reading options" in notices(page, "error")[0]
    field(page, "Decimal mark").select("comma").run()
    assert rows(page)["a"][-2:] == ["1.234", "3.1"]
    assert page.session_state["workspace"].table.options == ["--decimal=comma"]
    page.file_uploader("table").upload("b.csv", b"a,b\n1.5,2\n").run()
    assert field(page, "Decimal mark").value == "detect"


@pytest.mark.parametrize(
    "content", [b"", b"\x00\x01\x02" * 50, b"PK\x03\x04 cut short", b"PAR1\x00 cut short"]
)
def test_a_damaged_upload_gets_a_message(content):
    assert "bad.csv" in notices(with_upload("bad.csv", content), "error")[0]


def test_a_small_upload_that_unpacks_to_a_large_one_is_refused_unread(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_MEGABYTES", 1)
    monkeypatch.setattr(limits, "TABLE_CELLS", 1000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 3 * 2**20)
    assert "unpacked size" in notices(with_upload("a.xlsx", packed.getvalue()), "error")[0]
    parquet = pd.DataFrame({"a": [0.0] * 2000}).to_parquet()
    assert "number of cells" in notices(with_upload("a.parquet", parquet), "error")[0]


@pytest.mark.parametrize("name", bundled_study_names())
def test_a_bundled_study_is_unchanged_by_being_written_again(name):
    file = StudyFile.bundled(name)
    again = StudyFile(name, toml_text(file.content())).study()
    assert again.model_dump_json(exclude={"name"}) == file.study().model_dump_json(exclude={"name"})


@given(
    st.dictionaries(
        st.text(),
        st.recursive(
            st.text() | st.booleans() | st.integers() | st.floats(allow_nan=False),
            lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
            max_leaves=6,
        ),
        max_size=4,
    )
)
def test_written_toml_reads_back_unchanged(content):
    assert tomllib.loads(toml_text(content)) == content


def test_a_mistake_found_during_training_reaches_the_page():
    page = go(with_upload("few.csv", b"a,b\n1,2\n2,3\n3,5\n"), "train")
    finish(page.button("train").click().run())
    assert "at least 8 rows" in notices(page, "error")[0]


def test_work_that_overruns_is_stopped(monkeypatch):
    monkeypatch.setattr(limits, "JOB_MINUTES", 0)
    page = finish(open_page("train").button("train").click().run())
    assert notices(page, "error")[0].startswith("Stopped after")


def test_every_bundled_study_has_a_form():
    page = open_page("data")
    for name in bundled_study_names():
        page.selectbox("study").select(name).run()
        assert all("use the command line" in message for message in notices(page, "error"))
        assert page.session_state[f"{name}/from_form"] == StudyFile.bundled(name).text
