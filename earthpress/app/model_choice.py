"""Choosing the model to explain or use: a bundled, a just-trained or an uploaded one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import streamlit as st

from earthpress.app import display, limits
from earthpress.app.uploads import uploaded
from earthpress.app.workspace import Trained, Upload, workspace
from earthpress.models.model_file import read_model
from earthpress.models.stated_errors import error_sentences
from earthpress.models.surrogate import Surrogate
from earthpress.studies.predictors import bundled_model_names, load_bundled

_FIRST_MODEL = "hunchback"
_UPLOAD = "Upload a model file"
_bundled = cache(load_bundled)


@dataclass(frozen=True)
class Chosen:
    """A model, and what a command needs in order to use the same one."""

    model: Surrogate
    argument: str
    needs: tuple[str, ...] = ()
    trained: Trained | None = None

    @property
    def others(self) -> list[Surrogate]:
        models = self.trained.result.models.values() if self.trained else ()
        return [model for model in models if model is not self.model]

    @property
    def report_command(self) -> list[str]:
        beside = [f"--beside={_path(self.trained, other.name)}" for other in self.others if self.trained]
        return ["report", self.argument, *beside]

    @property
    def earlier_commands(self) -> tuple[list[str], ...]:
        return self.trained.commands if self.trained else ()

    def show_commands(
        self, *lines: Sequence[str], needs: Sequence[str] = (), purpose: str = "To repeat this"
    ) -> None:
        display.commands(*self.earlier_commands, *lines, needs=[*self.needs, *needs], purpose=purpose)


def choose_model() -> Chosen | None:
    """Show the choice. A model that has just been trained is offered first."""
    trained = workspace().trained
    own: dict[str, Chosen] = {}
    source, age = trained, 0
    while source is not None:
        when = f"Earlier ({age})" if age else "Just trained"
        for model in (source.result.best, *source.result.others):
            text = f"{when}: {model.name}{' (the best)' * (model is source.result.best)}"
            own[text] = Chosen(model, _path(source, model.name), source.needs, source)
        source, age = source.earlier, age + 1
    names = sorted(bundled_model_names(), key=lambda name: name != _FIRST_MODEL)
    bundled = {f"Bundled: {name}": name for name in names}
    choice = _select([*own, *bundled, _UPLOAD], trained)
    if choice in own:
        chosen = own[choice]
    elif choice in bundled:
        chosen = Chosen(_bundled(bundled[choice]), bundled[choice])
    elif (upload := uploaded("A model file (.epm)", "model_file")) is not None:
        chosen = Chosen(workspace().remember(upload, lambda: _read(upload)), upload.argument, (upload.name,))
    else:
        return None
    record = chosen.model.record
    about = record.study.get("description") or f"From {record.source or 'an unknown source'}"
    display.note(f"{about}.", under_field=True)
    return chosen


def _select(options: list[str], trained: Trained | None) -> str:
    """Ask for the model. Two pages share the answer, which holds until another model is trained."""
    state = st.session_state
    choice, since = state.get("model_choice", (None, None))
    state["model"] = choice if choice in options and since is trained else options[0]

    def keep() -> None:
        state["model_choice"] = (state["model"], trained)

    return st.selectbox("Model", options, key="model", on_change=keep)


def _path(trained: Trained, name: str) -> str:
    return f"{trained.folder}/models/{name}.epm"


def _read(upload: Upload) -> Surrogate:
    limits.check_packed(upload.name, upload.content)
    model = read_model(upload.content, upload.name)
    columns = len(model.accepted_names) + len(model.derived) + len(model.targets)
    limits.at_most(f"The number of columns in {upload.name}", columns, limits.TABLE_COLUMNS)
    return model


def show_reservations(model: Surrogate) -> None:
    """Show a model's measured errors and its notes."""
    display.note(" ".join(error_sentences(model, in_symbols=True)))
    display.warn(model.record.notes)
