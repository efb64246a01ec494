"""Train: choose columns and models, and follow the work."""

from functools import partial
from itertools import cycle
from typing import Any

import streamlit as st

from earthpress.app import display, limits
from earthpress.app.data import FIRST_STUDY
from earthpress.app.fields import KEPT, assignments, choice_field, key_for, number_field, optional_number
from earthpress.app.jobs import show_job
from earthpress.app.study_files import StudyFile
from earthpress.app.training_results import show_trained, start_training
from earthpress.app.workspace import ReadTable, Trained, workspace
from earthpress.errors import PAGE_LABELS, InputError
from earthpress.training.catalogue import FAMILIES
from earthpress.training.data_columns import column_kinds
from earthpress.training.options import DEFAULT_MODELS, OPTIONS, Option, command_line_words
from earthpress.training.settings import TrainingSettings

_MODEL_HELP = (
    "bayesian is a small neural network, and the one that exports to every format. "
    "xgboost, tree and forest are decision trees; gp is a Gaussian process; fnn and lstm are deep networks."
)
_AUTOMATIC = {"automatic": None, "yes": True, "no": False}


def show() -> None:
    space = workspace()
    form, results = st.columns([2, 3], gap="large")
    with form, display.guarded():
        st.header("Train", anchor=False)
        source = _source()
        if isinstance(source, StudyFile):
            _study_form(source)
        else:
            _table_form(source)
    with results:
        st.subheader("Result", anchor=False)
        show_job(space.job, "train", "run")
        if space.trained is not None:
            show_trained(space.trained)
        elif not space.is_busy:
            display.notice("info", "Press Train. The models and their errors will appear here.")


def _source() -> StudyFile | ReadTable:
    space = workspace()
    file = space.swept.file if space.swept else StudyFile.bundled(FIRST_STUDY)
    sources: dict[str, StudyFile | ReadTable] = {f"Study {file.stem}": file}
    if space.table is not None:
        sources[f"Table {space.table.upload.name}"] = space.table
    names = list(sources)[:: -1 if space.table_is_newer else 1]
    name = st.selectbox("Learn from", names, key=f"learn_from/{key_for(names)}", **KEPT)
    display.note("Other studies and your own tables are on the Data page.", under_field=True)
    return sources[name]


def _columns_form(
    key: str, results: list[str], targets: list[str], causes: list[str], inputs: list[str]
) -> tuple[list[str], list[str]]:
    """Ask for the targets among ``results``, and for the inputs among the ``causes`` that are left."""
    targets = st.multiselect(
        "Targets: what to predict", results, targets, key=f"targets/{key}", wrap=True, **KEPT
    )
    free = [name for name in causes if name not in targets]
    inputs = [name for name in inputs if name in free]
    key = f"inputs/{key}/{key_for(free)}"
    return targets, st.multiselect(
        "Inputs: what to predict it from", free, inputs, key=key, wrap=True, **KEPT
    )


def _settings_form(key: str, start: TrainingSettings) -> dict[str, Any]:
    """Ask for the settings, and return those that differ from ``start``."""
    models = start.models or DEFAULT_MODELS
    options = list(dict.fromkeys([*FAMILIES, *models]))
    chosen = st.multiselect(OPTIONS["models"].label, options, models, key=f"models/{key}", wrap=True, **KEPT)
    display.note(_MODEL_HELP, under_field=True)
    given: dict[str, Any] = {"models": tuple(chosen)}
    with st.expander("Settings"):
        single = [
            option for option in OPTIONS.values() if option.on_page and option.kind not in (tuple, dict)
        ]
        for option, place in zip(single, cycle(st.columns(2))):
            with place:
                given[option.name] = _setting_field(option, getattr(start, option.name), key)
        lines = "\n".join(f"{name} = {' '.join(text.split())}" for name, text in start.derived.items())
        label, example = f"{OPTIONS['derived'].label}, one a line", "tan_phi = tand(phi)"
        derived = st.text_area(label, lines, placeholder=example, key=f"derived/{key}", **KEPT)
    for option in (option for option in single if option.kind in (int, float)):
        number = optional_number(option.label, given[option.name])
        given[option.name] = option.default if number is None else number
    if derived != lines:
        given["derived"] = assignments(derived)
    usual = dict(start) | {"models": models}
    return {name: value for name, value in given.items() if value != usual[name]}


def _setting_field(option: Option, value: Any, key: str) -> Any:
    shared: dict[str, Any] = {"key": f"{option.name}/{key}", **KEPT}
    if option.kind is bool:
        index = list(_AUTOMATIC.values()).index(value)
        return _AUTOMATIC[st.selectbox(option.label, _AUTOMATIC, index, **shared)]
    if option.kind is str:
        if isinstance(value, dict):
            value = "; ".join(f"{name} = {text}" for name, text in value.items())
        return (
            st.text_input(option.label, value or "", placeholder=option.example.strip('"'), **shared) or None
        )
    return number_field(option.label, value, f"{option.name}/{key}", "automatic")


def _study_form(file: StudyFile) -> None:
    study, content, key = file.study(), file.content(), key_for(file.text)
    outputs = [output.name for output in study.make_solver().outputs if not output.is_text]
    causes = list(dict.fromkeys([*study.input_names, *study.axes, *study.tied]))
    results = [name for name in outputs if name not in causes]
    targets, inputs = _columns_form(key, results, list(study.targets), causes, study.input_names)
    changes = _settings_form(key, study.training)
    if study.refine is not None:
        text = f"Add solver points until the error is within {study.refine.tolerance:g} % (may take minutes)"
        if not st.checkbox(text, True, key=f"refine/{key}", wrap=True, **KEPT):
            del content["refine"]
    if study.training.derived and "derived" not in changes:
        display.note(f"Derived inputs: {', '.join(study.training.derived)}.")
    for words in study.training.valid_where:
        display.note(f"The model will be valid only where {words}.")
    pressed = _train_button(targets, inputs, changes)
    if targets != list(study.targets):
        content["targets"] = targets
        if scales := study.training.error_scale:
            changes["error_scale"] = {name: scale for name, scale in scales.items() if name in targets}
    if inputs != study.input_names:
        content["inputs"] = inputs
    if "baseline" in changes:  # the file may have it at the top, and it is written under [training]
        content.pop("baseline", None)
    if changes:
        training = content.get("training", {}) | changes
        content["training"] = {name: value for name, value in training.items() if value is not None}
    file = file.with_content(content)
    study = file.study()
    limits.check_run(study)
    swept = workspace().swept  # the form above changes nothing that a sweep depends on
    reused = 0 if swept is None else len(swept.frame)
    display.note(
        f"This solves up to {limits.training_solves(study) - reused:,} points"
        f"{', besides the sweep that you already have' if reused else ', the sweep included'}."
    )
    if pressed:
        folder = f"out/{file.stem}"
        command = ["run", file.argument, "--out", folder]
        start_training(
            "run",
            {"study": study, "dataset": None if swept is None else swept.frame},
            partial(Trained, commands=(command,), folder=folder, needs=file.needs, study=file),
        )


def _table_form(read: ReadTable) -> None:
    kinds = workspace().remember((read, "kinds"), lambda: column_kinds(read.table))
    key = key_for(read.upload.name, list(kinds))
    numeric = [name for name, kind in kinds.items() if kind == "numbers"]
    usable = [name for name, kind in kinds.items() if kind in ("numbers", "counter", "words")]
    if not numeric or len(usable) < 2:
        raise InputError(f"Training needs two columns of numbers, and {read.upload.name} has {len(numeric)}.")
    targets, inputs = _columns_form(key, numeric, numeric[-1:], usable, numeric)
    display.note(
        "Remove any column that is itself a result. A column of words can be added.", under_field=True
    )
    sources = {"none": None, "find them automatically": "auto"}
    sources |= {f"column {name}": name for name in kinds if name not in targets}
    group = sources[choice_field(PAGE_LABELS["group"], list(sources), "none", f"group/{key}")]
    display.note("Rows of one paper, site or borehole are then tested together.", under_field=True)
    changes = _settings_form(key, TrainingSettings())
    drop_missing = st.checkbox(PAGE_LABELS["drop_missing"], key=f"drop_missing/{key}", wrap=True, **KEPT)
    pressed = _train_button(targets, inputs, changes)
    settings = TrainingSettings(**changes)
    limits.check_training(settings)
    if pressed:
        # With no inputs named, training says which columns it left out, and why.
        is_usual = inputs == [name for name in numeric if name not in targets]
        named = [] if is_usual else [name for name in inputs if name != group]
        folder = "out/trained"
        command = ["train", read.upload.argument, *read.options]
        command += [*(f"--target={name}" for name in targets), *(f"--input={name}" for name in named)]
        command += [f"--group={group}"] * (group is not None)
        command += [*command_line_words(changes), *["--drop-missing"] * drop_missing, "--out", folder]
        arguments = {"table": read.table, "targets": targets, "inputs": named or None, "group": group}
        arguments |= {"settings": settings, "drop_missing": drop_missing}
        describe = partial(Trained, commands=(command,), folder=folder, needs=(read.upload.name,))
        start_training("train", arguments, describe)


def _train_button(targets: list[str], inputs: list[str], changes: dict[str, Any]) -> bool:
    pressed = st.button("Train", type="primary", key="train", disabled=workspace().is_busy)
    for noun, chosen in (("target", targets), ("input", inputs), ("model", changes.get("models", True))):
        if not chosen:
            raise InputError(f"Choose at least one {noun}.")
    return pressed and not workspace().is_busy


if __name__ == "__main__":
    show()
