"""The training settings have one home, which every interface reads."""

import argparse
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress import InputError, TrainingSettings
from earthpress.cli.setting_options import add_setting_options, given_settings
from earthpress.studies.starter import starter_text
from earthpress.training.options import OPTIONS, command_line_words

CHANGED = {
    "models": ("linear", "tree"), "hidden": 3, "restarts": 2, "average_restarts": False,
    "per_input_priors": True, "log_targets": False, "derived": {"u": "a * b"}, "test_fraction": 0.25,
    "time_budget": 10.0, "stored_rows": 7, "seed": 5,
}  # fmt: skip


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"hiden": 3}, "Unknown setting 'hiden'. Did you mean 'hidden'"),
        ({"hidden": 0}, "^hidden = 0 is not valid; it should be greater than or equal to 1"),
        ({"derived": "a * b"}, "derived = 'a \\* b' is not valid; give a dictionary"),
        ({"error_scale": {"K": -1}}, "error_scale.K = -1 is not valid"),
        ({"models": []}, "give at least one"),
    ],
)
def test_a_mistake_is_an_input_error(values, message):
    with pytest.raises(InputError, match=message):
        TrainingSettings(**values)


def test_one_model_needs_no_list():
    assert TrainingSettings(models="linear") == TrainingSettings(models=["linear"])


def test_every_setting_is_an_option_and_is_documented():
    assert list(OPTIONS) == list(TrainingSettings.model_fields)
    assert [
        name for name in OPTIONS if f"\n{name} : " not in TrainingSettings.__doc__.replace("    ", "")
    ] == []


def test_settings_survive_the_command_line():
    parser = argparse.ArgumentParser()
    add_setting_options(parser)
    typed = given_settings(parser.parse_args(command_line_words(CHANGED)))
    assert TrainingSettings(**typed) == TrainingSettings(**CHANGED)
    assert given_settings(parser.parse_args([])) == {}


def test_the_starter_study_shows_a_valid_value_of_every_setting():
    section = starter_text("new").split("[training]\n")[1].split("\n\n")[0]
    shown = tomllib.loads("\n".join(line.removeprefix("# ") for line in section.splitlines()))
    assert TrainingSettings(**shown).model_fields_set == set(OPTIONS)


def test_a_model_stores_its_settings_whole(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).random((200, 2)), columns=["a", "b"]).eval("y = a + b")
    settings = TrainingSettings(**CHANGED)
    path = earthpress.train(frame, "y", settings=settings, jobs=1).best.save(tmp_path / "m.epm")
    assert TrainingSettings(**earthpress.load(path).record.training) == settings


def test_help_needs_no_heavy_library():
    heavy = "{'pydantic', 'pandas', 'sklearn'} & set(sys.modules)"
    code = f"import sys, earthpress.cli.train_command; sys.exit(bool({heavy}))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
