"""Surrogates that strain the exports, and the cases to try them on."""

import dataclasses
from functools import cache

import numpy as np

from earthpress import models
from earthpress.models import forms
from earthpress.models.columns import Formula, Input, Target
from earthpress.models.dimensions import Dimensions, Quantity, ScaledResult
from earthpress.models.features import feature_values
from earthpress.models.neighbourhood import Neighbourhood
from earthpress.models.prediction import predict_columns
from earthpress.models.record import ModelRecord
from earthpress.models.surrogate import Surrogate
from earthpress.models.width import WidthFunction

AWKWARD_NAMES = [
    "φ (°)",
    "lambda",
    'a"b',
    "*/ x",
    "Lambda",
    "y1",
    "__proto__",
    "</script><!--",
    "two\nlines\r\u2028\x00\u202e",
    "what??/",
    "ends in _",
    "back\\",
    "=1+1",
    "'''\"\"\"",
    "%{ $x & #1 ~^ {0} %s",
    "土 😀",
]
AWKWARD_TEXT = " ".join(AWKWARD_NAMES)

RECORD = ModelRecord(
    source="study wall",
    earthpress_version="1.2.3",
    solver="coulomb",
    solver_version="7",
    row_counts={"train": 800, "test": 200, "fresh": 512},
    errors={
        "test": {"Ka": {"mape": 0.777}},
        "fresh": {
            "Ka": {"mape": 0.0123, "max_rel_error": 0.456, "rmse": 0.000321, "r2": 0.99991},
            "zbar": {"mape": 0.0234, "max_rel_error": 0.567, "rmse": 0.000432, "r2": None},
        },
    },
    notes=["Drained backfill only."],
)
WALL_INPUTS = (
    Input("height", 4.0, 10.0, "m", "height of the wall"),
    Input("phi", 20.0, 45.0, "°", "friction angle"),
    Input("slope", -0.7, 0.1),
)
WALL_TARGETS = (
    Target("Ka", meaning="active coefficient", log=True, half_width=0.01),
    Target("zbar", "kN/m³", half_width=0.02, error_scale=0.125),
)
WALL_DERIVED = (Formula("rankine", "tand(45 - phi / 2)^2"), Formula("root", "sqrt(height * rankine)"))


def random_network(features, hidden, outputs):
    normal = np.random.default_rng(hidden).normal
    return forms.TanhNetwork(
        features.mean(axis=0),
        np.ptp(features, axis=0) / 2,
        normal(size=(hidden, features.shape[1])) / np.sqrt(features.shape[1]),
        normal(size=hidden),
        normal(size=(outputs, hidden)) / np.sqrt(hidden),
        normal(size=outputs),
        normal(size=outputs),
        0.5 + np.arange(outputs),
    )


def random_form(kind, **sizes):
    normal = np.random.default_rng(3).normal
    arrays = {name: normal(0, 0.5, [sizes[axis] for axis in axes]) for name, axes in kind.shapes.items()}
    return kind(**arrays | {"input_scale": np.linspace(5, 30, sizes["d"])})


def sample(inputs, rows, margin=0.0, seed=0):
    low, high = np.array([(column.low, column.high) for column in inputs], dtype=float).T
    unit = np.random.default_rng(seed).uniform(-margin, 1 + margin, (rows, len(inputs)))
    points = low + (high - low) * unit
    for index, column in enumerate(inputs):
        if column.choices or (column.levels and not margin):
            points[:, index] = column.at_fractions(unit[:, index])
    return points


def neighbourhood_of(points, radius):
    """Anchors in mixed axes, one fewer than the inputs, so that a transposed matrix cannot pass."""
    size = points.shape[1]
    transform = np.random.default_rng(4).normal(size=(size, size - 1)) / points.std(axis=0)[:, None]
    return Neighbourhood(points.mean(axis=0), transform, (points - points.mean(axis=0)) @ transform, [radius])


def wall_data():
    points = sample(WALL_INPUTS, 120)
    features = feature_values(points, WALL_INPUTS, WALL_DERIVED)
    return features, np.column_stack([np.log(features[:, 3]) + points[:, 2], np.sin(points[:, 0]) + 0.3])


def wall(name, form):
    return Surrogate(
        name,
        WALL_INPUTS,
        WALL_TARGETS,
        form,
        derived=WALL_DERIVED,
        conditions=(Formula("the slope is gentle", "sqrt(slope + phi / 50) - 0.2"),),
        coverage=neighbourhood_of(sample(WALL_INPUTS, 30), 0.6),
        fixed={"state": "active", "unit_weight": 18.5},
        record=RECORD,
    )


def _awkward():
    inputs = tuple(Input(name, -n, n + 1, name, name) for n, name in enumerate(AWKWARD_NAMES))
    derived = (Formula("*/ d\n", '`φ (°)` * `a"b` - `*/ x`'),)
    features = feature_values(sample(inputs, 50), inputs, derived)
    return Surrogate(
        AWKWARD_TEXT,
        inputs,
        (Target(f"K {AWKWARD_TEXT}", AWKWARD_TEXT, half_width=0.1), Target("constructor")),
        random_network(features, 3, 2),
        derived=derived,
        conditions=(Formula(AWKWARD_TEXT, "`*/ x` +\n 2"),),
        fixed={AWKWARD_TEXT: AWKWARD_TEXT},
        record=ModelRecord(source=AWKWARD_TEXT, notes=[*AWKWARD_NAMES, "%{", "n" * 3000]),
    )


def _wide():
    inputs = tuple(Input(f"x{n}", 10.0 ** (n % 7 - 3), 3 * 10.0 ** (n % 7 - 3)) for n in range(40))
    targets = tuple(Target(f"t{n}", log=n == 1, half_width=0.1 if n else None) for n in range(3))
    points = sample(inputs, 300)
    return Surrogate(
        "wide", inputs, targets, random_network(points, 200, 3), coverage=neighbourhood_of(points, 40)
    )


def _operations():
    """Each formula is a target of its own, so that no slip can hide behind a small weight."""
    nested = "a"
    for _ in range(15):
        nested = f"(1 + abs({nested}))^(b / 9)"
    texts = [
        "-a^2 + (-a)^2 * 3 + 2^-a + 2^b^2",
        "a - (b - c) - -a / (b * c) / (c / b) * -(a + b)",
        "sin(a) + cos(b) * tan(c / 4) + sind(30 * a)",
        "asin(a / 2) + 2 * acos(a / 2) + 4 * atan(a * 9)",
        "tanh(a * 1e4) + tanh(a * 1e-9) * 1e9 + exp(-b)",
        "log(b) + 3 * log10(c) + abs(a)",
        "min(sqrt(c - 0.5), 1) + 3 * max(a, b)",
        "(b - 0.25)^(1 / 3) + (a - 3)^3 + 200 * 200 / 7e4",
        "f0 * f1 + 1 / (c - 7)",
        "2 * pi",
        nested,
        " + ".join(f"{n}.123456789012345 * sin(a * {n})" for n in range(45)),
    ]
    derived = tuple(Formula(f"f{n}", text) for n, text in enumerate(texts))
    inputs = (Input("a", -2, 2), Input("b", 0.5, 2), Input("c", 1, 3))
    form = forms.LinearForm(np.eye(len(texts), len(texts) + 3, 3), np.zeros(len(texts)))
    targets = tuple(Target(f"t{n}") for n in range(len(texts)))
    return Surrogate("operations", inputs, targets, form, derived=derived)


def random_width(values, seed):
    weights = np.random.default_rng(seed).normal(0, 0.3, (4, values.shape[1]))
    weights[3] = np.abs(weights[3])
    return WidthFunction(values.mean(axis=0), np.ptp(values, axis=0) / 2, weights, -0.9, 1.1)


def _format_2():
    """Categories, levels, varying widths, baselines and signs together."""
    inputs = (
        Input("phi", 20, 45, "°", "friction angle", symbol="φ", label="friction angle"),
        Input("base", 0, 3, choices=("clay", "r*ck", "=sand", "limon épais")),
        Input("kh", 0, 0.3, levels=(0, 0.1, 0.3), symbol="k_h"),
        Input("state", 0, 1, choices=("active", "passive")),
    )
    derived = (Formula("rankine", "tand(45 - phi / 2)^2"),)
    features = feature_values(sample(inputs, 60), inputs, derived)
    form = random_network(features, 4, 5)
    outputs = form.evaluate(features)
    middle = form.output_offset - np.median(outputs, axis=0) + [0, 0.5, 0, -1, 0]
    form, outputs = dataclasses.replace(form, output_offset=middle), outputs + middle - form.output_offset
    widths = [random_width(np.column_stack([features, outputs[:, k]]), k) for k in range(2)]
    targets = (
        Target("K", log=True, half_width=0.02, baseline="rankine * (1 - 3 * kh)", width=widths[0], sign=1),
        Target("Fs", half_width=0.1, width=widths[1], sign=1, symbol="F_s"),
        Target("crack", "m", half_width=0.2, sign=1, reaches_zero=True),
        Target("pull", half_width=0.05, baseline="phi / 30 - 0.7", sign=-1),
        Target("lift", half_width=0.05, baseline="phi / 30 - 0.7", sign=-1, reaches_zero=True),
    )
    return Surrogate("format_2", inputs, targets, form, derived, ignored=("No.",))


class InRealUnits:
    """Stands for a surrogate that is exported with ``real_units``, and has that export's columns."""

    def __init__(self, surrogate, *quantities):
        self.surrogate, self.name, self.form = surrogate, "real_units", surrogate.form
        computed = [formula.name for formula in surrogate.dimensions.inputs]
        self.inputs = (*(column for column in surrogate.inputs if column.name not in computed), *quantities)
        targets = {target.name: target for target in surrogate.targets}
        scaled = [dataclasses.replace(targets[r.target], name=r.name) for r in surrogate.dimensions.results]
        self.targets = (*surrogate.targets, *scaled)
        self.input_names, self.target_names = ([c.name for c in cs] for cs in (self.inputs, self.targets))


def _in_real_units(name, ratio, target):
    dimensions = Dimensions(
        (Quantity("H", 2, "m", must_be_positive=True), Quantity("c", 60 if ratio == "phi" else 14, "kPa")),
        (Formula(ratio, "c / H"),),
        (ScaledResult("force", target, "H^2 * (c - 50)", "kN/m"),),
    )
    top = next(column.high for column in model(name).inputs if column.name == ratio)
    return InRealUnits(changed(name, dimensions=dimensions), Input("H", 1.5, 2.5), Input("c", top, 2 * top))


def _plain(name, width, hidden):
    inputs = tuple(Input(f"x{n}", 0, 1) for n in range(width))
    return Surrogate(name, inputs, (Target("y"),), random_network(sample(inputs, 9), hidden, 1))


_BUILDERS = {
    "network": lambda: wall("network", random_network(wall_data()[0], 5, 2)),
    "linear": lambda: wall("linear", models.LinearModel().fit(*wall_data()).form_),
    "fnn": lambda: wall("fnn", random_form(forms.DenseNetwork, d=5, h=6, g=4, k=2)),
    "lstm": lambda: wall("lstm", random_form(forms.LstmNetwork, d=5, h=3, g=12, k=2)),
    "gp": lambda: wall("gp", models.GaussianProcess(tuning_rows=60, random_state=0).fit(*wall_data()).form_),
    "forest": lambda: wall("forest", models.RandomForest(trees=20, random_state=0).fit(*wall_data()).form_),
    "awkward": _awkward,
    "wide": _wide,
    "operations": _operations,
    "format_2": _format_2,
    "real_units": lambda: _in_real_units("network", "height", "Ka"),
    "real_units_coded": lambda: _in_real_units("format_2", "phi", "Fs"),
    "smallest": lambda: _plain("smallest", 1, 1),
    "many_neurons": lambda: _plain("many_neurons", 10, 200),
}
NAMES = list(_BUILDERS)


@cache
def model(name):
    return _BUILDERS[name]()


def changed(name, **changes):
    return dataclasses.replace(model(name), **changes)


def cases(surrogate):
    """Rows inside and outside the range, its corners, and rows where a formula is undefined or overflows."""
    corners = np.array([(column.low, column.high) for column in surrogate.inputs], dtype=float).T
    count = 3 if len(surrogate.inputs) > 20 else 15
    rows = [*sample(surrogate.inputs, count, seed=1), *sample(surrogate.inputs, count, 0.2, seed=2), *corners]
    if surrogate.inputs == WALL_INPUTS:
        rows += [[-1, 30, 0], [6, 21, -0.6]]
    if surrogate.name == "operations":
        rows += [[0, 1, 0.25], [0, 0.125, 2], [2.5, 1, 2], [0, 1, 7], [0, -1, 2], [0, 40, 2], [0, 1, 2]]
    if surrogate.name == "format_2":
        rows += [[32.5, 1, 0.35, 0], [20.5, 2, 0.1, 1], [32.5, 3, 0.1000001, 1], [32.5, 0, 0.10001, 1]]
    return np.array(rows, dtype=float)


def result_names(surrogate):
    bounded = [target.name for target in surrogate.targets if target.half_width is not None]
    return surrogate.target_names + [f"{name}_{end}" for name in bounded for end in ("low", "high")]


def expected(surrogate, rows):
    """What ``predict`` gives: the results and in_range side by side, all NaN in a row that it refuses."""
    given = dict(zip(surrogate.input_names, rows.T, strict=True))
    prediction = predict_columns(getattr(surrogate, "surrogate", surrogate), given)
    table = np.column_stack([prediction.columns[name] for name in [*result_names(surrogate), "in_range"]])
    table[list(prediction.errors)] = np.nan
    return table
