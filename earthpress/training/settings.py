"""The settings of training, refinement and verification. A study file holds one section for each."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from earthpress.errors import InputError, unknown_name

MAX_HIDDEN = 200

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class TrainingSettings(_Section):
    """How surrogates are trained. A setting left at ``None`` is chosen by cross-validation."""

    models: tuple[str, ...] | None = Field(
        None, min_length=1, description="models to compare; bayesian-5 fixes a network's width"
    )
    hidden: int | None = Field(None, ge=1, le=MAX_HIDDEN, description="hidden neurons of the networks")
    restarts: int | None = Field(None, ge=1, le=100, description="random starts of a network")
    average_restarts: bool | None = Field(None, description="keep the mean of the starts, not the best")
    per_input_priors: bool | None = Field(None, description="give each input its own weight prior")
    log_targets: bool | None = Field(None, description="learn the logarithm of positive targets")
    derived: dict[str, str] = Field(default_factory=dict, description="extra inputs, as name = formula")
    valid_where: dict[str, str] = Field(
        default_factory=dict, description="limits of validity, as words = a formula that is >= 0 within them"
    )
    error_scale: dict[str, Positive] = Field(
        default_factory=dict, description="per target: relative errors divide by at least this"
    )
    test_fraction: float = Field(0.2, gt=0, le=0.5, description="share of rows kept for the test")
    time_budget: Positive = Field(30.0, description="seconds, roughly, for tuning and fitting")
    stored_rows: int = Field(100_000, ge=0, description="most rows of data kept inside a model file")
    seed: int = Field(0, ge=0, lt=2**32, description="seed of the split and of every random start")


class RefineSettings(_Section):
    """Add solver points where the network is worst, until it meets a tolerance."""

    tolerance: Positive = Field(description="relative error to reach, in %")
    percentile: float = Field(
        100.0, ge=50, le=100, description="share of points held to it; 100 is the worst"
    )
    max_solves: int = Field(5000, ge=50, description="most solver calls, the first sweep included")
    max_hidden: int = Field(40, ge=1, le=MAX_HIDDEN, description="widest network allowed")


class VerifySettings(_Section):
    """New solver points that take no part in fitting or choosing."""

    rows: int = Field(1000, ge=20, le=1_000_000, description="fresh points on which errors are measured")
    calibration_rows: int = Field(1000, ge=20, le=1_000_000, description="points that size the intervals")
    edge_share: float = Field(
        0.2, ge=0, le=1, description="share of fresh points on faces, edges and corners"
    )


def training_settings(**values: object) -> TrainingSettings:
    """Return ``TrainingSettings(**values)``, with a mistake reported as one plain ``InputError``."""
    try:
        return TrainingSettings.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        name = ".".join(map(str, first["loc"]))
        if first["type"] == "extra_forbidden":
            raise unknown_name("training setting", name, TrainingSettings.model_fields) from None
        raise InputError(f"{name} = {first['input']!r} is not valid: {first['msg']}.") from None
