import json
import re

import numpy as np
import pytest

from earthpress.errors import InputError
from earthpress.studies.generation import generate, solve_points
from earthpress.studies.study import Study, bundled_study_names, load_study, parse_study

STUDY = """
solver = "coulomb"
targets = ["K"]
[fixed]
state = "active"
[ranges]
phi = [20, 45]
delta_ratio = [0, 1]
[sampling]
rows = 16
"""
BLOCKS = (
    STUDY.split("[ranges]")[0]
    + "[[sampling.blocks]]\nphi = 20\ndelta = [0, 10]\n[[sampling.blocks]]\nphi = [30, 40]\ndelta = [0, 20]\n"
)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"coulomb"', '"coulumb"', "Did you mean 'coulomb'"),
        ('solver = "coulomb"', "", "Give either solver"),
        ('"coulomb"', '"wall.py"', "Name the function too"),
        ("targets", "target", "Did you mean 'targets'"),
        ('targets = ["K"]', "", "targets is missing"),
        ('["K"]', '["K_norml"]', "Did you mean 'K_normal'"),
        ('["K"]', '["K"]\ninputs = ["fi", "phii"]', "Unknown column in inputs"),
        ('["K"]', '["K"]\ninputs = ["K"]', "both a target and an input"),
        ('["K"]', '["K"]\nseed = 1', r"seed belongs under \[sampling\]"),
        ("delta_ratio", "delta_ration", "Did you mean 'delta_ratio'"),
        ('state = "active"', "", "needs a value for state"),
        ('"active"', '"actve"', "active or passive"),
        ('"active"', '"active"\nphi = 30', r"both \[ranges\] and \[fixed\]"),
        ('"active"', '"active"\nbeta = [0, 5]', "not one value"),
        ("[20, 45]", '["a", "b"]', "does not suit"),
        ("rows = 16", "row = 16", "Did you mean 'rows'"),
        ("rows = 16", "rows = true", "whole number"),
        ("rows = 16", "rows = 0", "1 or more"),
        ("rows = 16", 'method = "sobel"', "Did you mean 'sobol'"),
        ("rows = 16", "levels = 1_000_000", "1,000,000,000,000 points"),
        ("rows = 16", "[training]\nhiden = 3", "Did you mean 'hidden'"),
        ("rows = 16", "[training]\nhidden = 0", r"\[training\] hidden = 0 is not valid"),
        ("rows = 16", "[refine]", r"\[refine\] tolerance is missing"),
        ("rows = 16", '[tied]\nbeta = "phy / 2"', "Did you mean 'phi'"),
        ("[0, 1]", '[0, 1]\nK_normal = [0, 1]\n[tied]\nbeta = "K_normal"', "is a result of coulomb"),
        ("rows = 16", '[units]\nphi = "rad"', "converts nothing"),
        ("rows = 16", "rows = 1,6", "not valid TOML.*line 10"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(old, new, words):
    with pytest.raises(InputError, match=words):
        parse_study(STUDY.replace(old, new))


@pytest.mark.parametrize(
    "text",
    [
        STUDY + "[refine]\ntolerance = 1\n[training]\nmodels = ['bayesian']",
        STUDY.replace("[20, 45]", "{low = 20, high = 45, log = true}").replace("[0, 1]", "{values = [0, 1]}"),
        BLOCKS,
        STUDY.replace('solver = "coulomb"', "") + "[command]\nargs = ['wall', '{phi}']\ntimeout = 3",
    ],
)
def test_a_study_survives_a_trip_through_json(text):
    study = parse_study(text)
    again = Study.model_validate(json.loads(json.dumps(study.model_dump(mode="json"))))
    assert again == study
    assert again.design().equals(study.design())


@pytest.mark.parametrize(
    "solver",
    ['solver = "os:getcwd"', 'solver = "wall.py:f"', "command.arguments = ['ls']", "solver.args = ['ls']"],
)
def test_own_solvers_can_be_refused(solver):
    with pytest.raises(InputError, match="would run code"):
        parse_study(STUDY.replace('solver = "coulomb"', solver), allow_own_solver=False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_on_windows_loads(tmp_path, encoding):
    (tmp_path / "wall.toml").write_text(f"# 20° to 45°{STUDY}", encoding=encoding, newline="\r\n")
    assert load_study(tmp_path / "wall.toml") == parse_study(STUDY, name="wall")


def test_a_missing_study_is_a_plain_error():
    for name, words in (("absent.toml", "no study file"), ("absent", "Unknown study")):
        with pytest.raises(InputError, match=words):
            load_study(name)


def test_blocks_give_their_rows_and_span_the_ranges():
    study = parse_study(BLOCKS)
    assert len(generate(study)) == 6
    assert [(axis.low, axis.high) for axis in study.axes.values()] == [(20, 40), (0, 20)]


def test_tied_inputs_reach_the_solver_and_their_sources_are_carried():
    study = parse_study(STUDY.replace("delta_ratio", "share") + '[tied]\ndelta = "share * phi"')
    tied, direct = generate(study), generate(parse_study(STUDY))
    assert list(tied)[:4] == ["phi", "share", "delta", "K"]
    assert study.input_names == ["phi", "share"]
    np.testing.assert_array_equal(tied["K"], direct["K"])
    assert solve_points(study, tied[["share", "phi"]][3:]).equals(tied[3:].reset_index(drop=True))


def test_a_formula_without_a_value_marks_its_row():
    frame = generate(parse_study(STUDY + '[tied]\nbeta = "sqrt(phi - 30)"'))
    assert ((frame["status"] == "invalid") == (frame["phi"] < 30)).all()
    assert set(frame["message"][frame["phi"] < 30]) == {"beta = sqrt(phi - 30) has no finite value here."}


def test_init_writes_a_study_that_runs_and_never_overwrites(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init", "wall").code == 0
    assert cli("generate", "wall.toml").out.count(",ok,") == 512
    (tmp_path / "wall.toml").write_text("mine")
    assert cli("init", "wall.toml").code == 2
    assert (tmp_path / "wall.toml").read_text() == "mine"


def test_every_commented_setting_of_the_starter_is_valid(cli, tmp_path):
    cli("init", tmp_path / "wall")
    study = parse_study(re.sub(r"(?m)^# (\w+ = |\[\w+\]$)", r"\1", (tmp_path / "wall.toml").read_text()))
    assert study.tied
    assert study.refine.model_fields_set == set(type(study.refine).model_fields)


def test_init_copies_each_bundled_study(cli, tmp_path):
    for name in bundled_study_names():
        cli("init", tmp_path / name)
        assert load_study(tmp_path / f"{name}.toml") == load_study(name)
