"""Model files open whole, or not at all."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import earthpress
from earthpress.errors import ModelFileError
from earthpress.models import model_file
from earthpress.models.forms import FORMS
from earthpress.models.model_file import model_bytes, read_model

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "model_v1"
VERSION_2 = VERSION_1.with_name("model_v2")
EXPECTED = json.loads((VERSION_1 / "predictions.json").read_text())
NETWORK = (VERSION_1 / "tanh-network.epm").read_bytes()


def rewritten(content, change_manifest=None, **members):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files["model.json"])
    if change_manifest:
        change_manifest(manifest)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (files | {"model.json": json.dumps(manifest)} | members).items():
            archive.writestr(name, data)
    return buffer.getvalue()


@pytest.mark.filterwarnings("ignore::earthpress.OutOfRangeWarning")
@pytest.mark.parametrize("kind", FORMS)
def test_version_1_files_predict_what_they_did_when_written(kind):
    model = earthpress.load(VERSION_1 / f"{kind}.epm")
    for copy in (model, read_model(model_bytes(model))):
        frame = copy.predict(EXPECTED["cases"])
        for name, values in EXPECTED[kind].items():
            np.testing.assert_allclose(frame[name], values, rtol=1e-9)
        assert copy.record == model.record
        assert len(copy.rows) == sum(copy.record.row_counts.values())
    assert model_bytes(model) == model_bytes(copy)


@pytest.mark.filterwarnings("ignore::earthpress.OutOfRangeWarning")
@pytest.mark.parametrize("name", ["every-feature", "trained"])
def test_version_2_files_predict_what_they_did_when_written(name):
    expected = json.loads((VERSION_2 / "predictions.json").read_text())[name]
    model = earthpress.load(VERSION_2 / f"{name}.epm")
    copy = read_model(model_bytes(model))
    frame = copy.predict(expected["cases"], **dict.fromkeys(model.ignored, 1))
    for column, values in expected["results"].items():
        np.testing.assert_allclose(frame[column], values, rtol=1e-9)
    for part in ("inputs", "targets", "dimensions", "record", "ignored"):
        assert getattr(copy, part) == getattr(model, part)


def test_version_2_keeps_groups_symbols_and_ancestors():
    model = read_model(model_bytes(earthpress.load(VERSION_2 / "every-feature.epm")))
    assert [model.rows.group_names[code] for code in model.rows.groups[::2]] == ["Lab A", "Lab B", "Lab Ç"]
    assert (model.inputs[0].symbol, model.ignored) == ("φ", ("No.",))
    assert model.record.ancestors == ["table first.csv"]


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m["targets"][0].update(baseline="unknown * 2"),
        lambda m: m["targets"][0].update(sign=2),
        lambda m: m["targets"][0]["width"]["weights"].pop(),
        lambda m: m["targets"][0]["width"].update(radius=[0] * 9),
        lambda m: m["targets"][0]["width"].update(least="0; import os"),
        lambda m: m["inputs"][1]["choices"].pop(),
        lambda m: m["inputs"][2].update(levels=["a"]),
        lambda m: m["dimensions"]["results"][0].update(times="open(H)"),
        lambda m: m.update(ignored="No."),
    ],
)
def test_a_version_2_manifest_that_does_not_add_up_is_refused(change):
    with pytest.raises(ModelFileError, match="damaged"):
        read_model(rewritten((VERSION_2 / "every-feature.epm").read_bytes(), change))


def test_predicting_imports_numpy_alone():
    code = (
        "import sys; from earthpress.cli.main import main; main(sys.argv[1:]);"
        "print({'pandas', 'scipy', 'sklearn', 'xgboost', 'pydantic', 'rich', 'matplotlib', 'numba'} & "
        "set(sys.modules))"
    )
    words = ["predict", str(VERSION_1 / "trees.epm"), "phi=30", "delta_ratio=0.5"]
    done = subprocess.run(
        [sys.executable, "-c", code, *words], capture_output=True, encoding="utf-8", check=True
    )
    assert "in_range: yes" in done.stdout
    assert done.stdout.endswith("set()\n")


@settings(max_examples=300)
@given(st.integers(0, len(NETWORK) - 1), st.integers(1, 255), st.booleans())
def test_a_damaged_byte_or_a_cut_gives_an_error_or_the_very_same_model(position, flip, cut):
    damaged = bytearray(NETWORK[:position] if cut else NETWORK)
    if not cut:
        damaged[position] ^= flip
    try:
        model = read_model(bytes(damaged))
    except ModelFileError as error:
        assert "damaged" in str(error) or "limit" in str(error)
    else:
        assert model_bytes(model) == model_bytes(read_model(NETWORK))


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.pop("inputs"),
        lambda m: m["inputs"].pop(),
        lambda m: m["inputs"][0].update(low="20; import os"),
        lambda m: m["inputs"][0].update(low=float("nan")),
        lambda m: m["targets"][0].update(name="phi"),
        lambda m: m["derived"][0].update(text="open(phi)"),
        lambda m: m["derived"][0].update(text="unknown + 1"),
        lambda m: m["arrays"]["form/hidden_bias"].update(dtype="O"),
        lambda m: m["arrays"]["form/hidden_weights"].update(shape=[10**6, 10**6]),
        lambda m: m["record"].update(errors={"test": {"K": {"r2": "<b>"}}}),
        lambda m: m.update(format="other"),
    ],
)
def test_a_manifest_that_does_not_add_up_is_refused(change):
    with pytest.raises(ModelFileError, match="damaged"):
        read_model(rewritten(NETWORK, change))


def test_a_tree_that_loops_is_refused():
    content = (VERSION_1 / "trees.epm").read_bytes()
    loop = np.zeros_like(read_model(content).form.left).tobytes()
    with pytest.raises(ModelFileError, match="nodes"):
        read_model(rewritten(content, **{"form/left.bin": loop}))


def test_a_newer_format_asks_for_an_upgrade():
    def newer(manifest):
        manifest.clear()
        manifest.update(format="earthpress-model", format_version=3)

    with pytest.raises(ModelFileError, match=r"format version 3.*Upgrade"):
        read_model(rewritten(NETWORK, newer))


def test_a_file_that_unpacks_past_the_limit_is_refused_unread(monkeypatch):
    monkeypatch.setattr(model_file, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(ModelFileError, match="would unpack to 4 MiB"):
        read_model(rewritten(NETWORK, padding=bytes(2**22)))


def test_a_missing_file_and_a_misspelt_name_are_told_apart(tmp_path):
    with pytest.raises(ModelFileError, match="Cannot read"):
        earthpress.load(tmp_path / "none.epm")
    with pytest.raises(earthpress.InputError, match="Did you mean 'passive'"):
        earthpress.load("pasive")
