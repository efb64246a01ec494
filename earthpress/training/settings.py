"""The settings of training, refinement and verification. A study file holds one section for each."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from earthpress.assignments import read_assignments
from earthpress.errors import InputError
from earthpress.mistakes import explain
from earthpress.training.options import OPTIONS

MAX_HIDDEN = 200

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(explain(error, type(self), in_file=False)) from None

    # Tells pydantic not to call this for a section of a study, whose mistakes are worded for a file.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]


def _offered(name: str, **limits: Any) -> Any:
    """Return the field of a setting, with the default and the help of its option."""
    option = OPTIONS[name]
    default = {"default_factory": dict} if option.kind is dict else {"default": option.default}
    examples = [option.example] if option.example else None
    return Field(**default, description=option.help, examples=examples, **limits)


class TrainingSettings(_Section):
    """How surrogates are trained. A setting left at ``None`` is chosen by cross-validation.

    Parameters
    ----------
    models : str or sequence of str, optional
        The models to compare, among ``bayesian``, ``xgboost``, ``tree``, ``forest``, ``gp``, ``linear``,
        ``fnn`` and ``lstm``; by default the first six. ``bayesian-5`` fixes a network's width.
    hidden : int, optional
        Hidden neurons of the Bayesian network, 1 to 200.
    restarts : int, optional
        Random starts of the network, 1 to 100.
    average_restarts : bool, optional
        Keep the mean of the starts, which is one wider network, instead of the best start.
    per_input_priors : bool, optional
        Give each input's weights a prior of their own (automatic relevance determination).
    log_targets : bool, optional
        Learn the logarithm of each target that is above zero throughout.
    power_law : bool, optional
        Let ``xgboost`` and ``gp`` learn the ratio to a power law that is fitted first. It applies to the
        logarithmic targets of a table with no ``baseline``.
    baseline : str or dict of str to str, optional
        A known formula of the inputs, above zero throughout. The model learns the ratio to it, and its own
        error is measured too. With several targets, give target: formula.
    derived : dict of str to str, optional
        Extra inputs, as name: formula of the inputs.
    valid_where : dict of str to str, optional
        Limits of validity, as words: a formula that is at least zero within them.
    error_scale : dict of str to float, optional
        For each target named, relative errors divide by at least this.
    test_fraction : float, default 0.2
        The share of rows kept for the test, at most 0.5.
    time_budget : float, default 30
        Seconds, roughly, for tuning and fitting on two cores.
    stored_rows : int, default 100000
        The most rows of data kept inside a model file.
    seed : int, default 0
        The seed of the split and of every random start.

    Raises
    ------
    InputError
        If a name is unknown or a value is not valid.

    Examples
    --------
    >>> TrainingSettings(models="linear", seed=3).models
    ('linear',)
    """

    models: tuple[str, ...] | None = _offered("models", min_length=1)
    hidden: int | None = _offered("hidden", ge=1, le=MAX_HIDDEN)
    restarts: int | None = _offered("restarts", ge=1, le=100)
    average_restarts: bool | None = _offered("average_restarts")
    per_input_priors: bool | None = _offered("per_input_priors")
    log_targets: bool | None = _offered("log_targets")
    power_law: bool | None = _offered("power_law")
    baseline: str | dict[str, str] | None = _offered("baseline")
    derived: dict[str, str] = _offered("derived")
    valid_where: dict[str, str] = _offered("valid_where")
    error_scale: dict[str, Positive] = _offered("error_scale")
    test_fraction: float = _offered("test_fraction", gt=0, le=0.5)
    time_budget: Positive = _offered("time_budget")
    stored_rows: int = _offered("stored_rows", ge=0)
    seed: int = _offered("seed", ge=0, lt=2**32)

    @field_validator("models", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str) else given

    @field_validator("baseline", mode="before")
    @classmethod
    def _read_named_baselines(cls, given: Any) -> Any:
        """Read "Ka = formula; zbar = formula". A formula holds = only inside a name in backticks."""
        is_named = isinstance(given, str) and "=" in given.partition("`")[0]
        return read_assignments([part for part in given.split(";") if part.strip()]) if is_named else given


class RefineSettings(_Section):
    """Add solver points where the network is worst, until it meets a tolerance."""

    tolerance: Positive = Field(description="relative error to reach, in %", examples=["0.5"])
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
