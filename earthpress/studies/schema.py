"""The keys and sections of a study file, and the sweep that they describe."""

from typing import Annotated, Any

import pandas as pd
from pydantic import AliasChoices, BaseModel, ConfigDict, Field, StrictInt, field_validator, model_validator

from earthpress.datasets.sweeps import designs
from earthpress.datasets.sweeps.axes import Axis, Choice, Interval, read_axis, read_choice
from earthpress.errors import InputError
from earthpress.generators.own.base import DEFAULT_TIME_LIMIT
from earthpress.studies.dimensional import DimensionalSection
from earthpress.training.settings import RefineSettings, TrainingSettings, VerifySettings
from earthpress.training.shortening.goal import MOST_HIDDEN, USUAL_EFFORT

Seconds = Annotated[float, Field(gt=0, le=30 * 86400)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Sampling(_Section):
    """The ``[sampling]`` section."""

    method: str = Field("sobol", description="sobol, lhs, random or grid")
    rows: StrictInt | None = Field(None, description="how many points")
    seed: StrictInt = Field(0, ge=0, description="the same seed gives the same points")
    levels: Any = Field(None, description="a grid's levels: one count, or one for each range")
    blocks: tuple[dict[str, Any], ...] = Field((), description="grids of listed values, joined together")

    @model_validator(mode="before")
    @classmethod
    def _imply_grid(cls, given: Any) -> Any:
        is_grid = isinstance(given, dict) and (given.get("blocks") or given.get("levels") is not None)
        return {"method": "grid", **given} if is_grid else given


class Command(_Section):
    """The ``[command]`` section: an external program as the solver."""

    arguments: tuple[str, ...] = Field(min_length=1, validation_alias=AliasChoices("arguments", "args"))
    template: str | None = None
    input_file: str | None = None
    output_file: str | None = None
    pattern: str | dict[str, str] | None = None
    files: tuple[str, ...] = ()
    time_limit: Seconds | None = Field(None, validation_alias=AliasChoices("time_limit", "timeout"))


class Shortening(_Section):
    """End in a short formula that can be checked by hand. Give tolerance, or else hidden = N neurons."""

    tolerance: float | None = Field(
        None, gt=0, allow_inf_nan=False, description="the worst error allowed, in %", examples=["2"]
    )
    hidden: StrictInt | None = Field(None, ge=1, le=MOST_HIDDEN, description="instead, a number of neurons")
    derived: bool = Field(True, description="try products and logarithms of the inputs")
    effort: float = Field(USUAL_EFFORT, gt=0, allow_inf_nan=False, description="most work, in about seconds")

    @model_validator(mode="after")
    def _has_one_goal(self) -> "Shortening":
        if (self.tolerance is None) == (self.hidden is None):
            raise InputError("[shorten] needs either tolerance, in per cent, or hidden.")
        return self


class StudySchema(_Section):
    """What a study file says. ``Study`` adds the checks of its parts against each other and the solver."""

    name: str = "study"
    description: str = ""
    solver: str | None = None
    command: Command | None = None
    targets: tuple[str, ...] = Field(min_length=1)
    inputs: tuple[str, ...] | None = Field(None, min_length=1)
    fixed: dict[str, Any] = Field(default_factory=dict)
    ranges: dict[str, Any] = Field(default_factory=dict)
    tied: dict[str, str] = Field(default_factory=dict)
    sampling: Sampling = Sampling.model_validate({})
    outputs: tuple[str, ...] = ()
    units: dict[str, str] = Field(default_factory=dict)
    meanings: dict[str, str] = Field(default_factory=dict)  #: of columns, where the solver's will not do
    notes: tuple[str, ...] = ()  #: reservations that travel with every model of the study
    dimensional: DimensionalSection | None = None
    time_limit: Seconds = DEFAULT_TIME_LIMIT
    solver_version: str | None = Field(None, coerce_numbers_to_str=True)
    folder: str | None = None  #: where an own solver's files are; ``load_study`` sets it
    training: TrainingSettings = TrainingSettings.model_validate({})
    refine: RefineSettings | None = None
    shorten: Shortening | None = None
    verify: VerifySettings = VerifySettings.model_validate({})

    @model_validator(mode="before")
    @classmethod
    def _baseline_is_a_training_setting(cls, given: Any) -> Any:
        """``baseline`` may stand at the top, beside the targets that it is for."""
        if not isinstance(given, dict) or "baseline" not in given:
            return given
        training = given.get("training", {})
        if isinstance(training, TrainingSettings):
            training = training.model_dump(exclude_unset=True)
        if isinstance(training, dict):
            if "baseline" in training:
                raise InputError("baseline is given twice, at the top and under [training]; keep one.")
            training = training | {"baseline": given["baseline"]}
        return {key: value for key, value in given.items() if key != "baseline"} | {"training": training}

    @property
    def runs_code(self) -> bool:
        """Whether the solver is a user's own function or program."""
        return self.solver is None or ":" in self.solver

    @property
    def axes(self) -> dict[str, Axis]:
        """The space of each swept column. Without ``[ranges]``, blocks span their extreme values."""
        spans: dict[str, Axis] = {}
        blocks = designs.read_blocks(self.sampling.blocks) if self.sampling.blocks else []
        for name in blocks[0] if blocks else ():
            listed = read_choice(name, [value for block in blocks for value in block[name].values])
            numbers = [value for value in listed.values if isinstance(value, float)]
            spans[name] = Interval(min(numbers), max(numbers)) if len(numbers) > 1 else listed
        return spans | {name: read_axis(name, given) for name, given in self.ranges.items()}

    @property
    def input_names(self) -> list[str]:
        """The columns that a surrogate learns from: ``inputs``, or else the swept ones."""
        return list(self.inputs or self.axes)

    def design(self) -> pd.DataFrame:
        """Return the points of the sweep, in the swept columns."""
        plan = self.sampling
        if plan.blocks:
            return designs.join_blocks(plan.blocks)
        return designs.sample(self.axes, plan.method, plan.rows, plan.seed, levels=plan.levels)

    @field_validator("targets", "inputs", "outputs", mode="before")
    @classmethod
    def _one_name_as_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @field_validator("ranges")
    @classmethod
    def _as_plain_data(cls, ranges: dict[str, Any]) -> dict[str, Any]:
        """Give each range one form, so that a study equals itself after a trip through JSON."""
        plain: dict[str, Any] = {}
        for name, given in ranges.items():
            axis = read_axis(name, given)
            if isinstance(axis, Choice):
                plain[name] = {"values": list(axis.values)}
            else:
                plain[name] = dict(vars(axis)) if axis.log or axis.integer else (axis.low, axis.high)
        return plain
