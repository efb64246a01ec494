"""The wall file as a solver: its parameters, its mistakes, and the commands that take it."""

import contextlib
import io
import json
import pickle
import re
import tomllib

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from wall_files import EXAMPLES, SAND, solved, toml, wall_file, wall_text

import earthpress
from earthpress.errors import EarthpressWarning, InputError
from earthpress.generators import WallFile, get_solver
from earthpress.generators.wall_file import keys, outputs
from earthpress.generators.wall_file.starter import STARTER
from earthpress.studies.study import parse_study

TOP = SAND | {"thickness": 2}
SWEPT = wall_text(SAND | {"phi": "phi"}, height="H", parameters={"H": 5, "phi": 30})
STUDY = 'solver = "wall.toml"\ntargets = ["thrust"]\nranges = {H = [4, 8]}\nsampling = {levels = 3}\n'


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"layers": [TOP, TOP]}, "layer 2: the layers end at a depth of 4, above the toe at 5"),
        ({"layers": [SAND, SAND]}, "layer 1: thickness is missing"),
        ({"ground": {"surface": [[3, 1], [2, 2]]}}, r"\[ground\] surface doubles back at corner 2"),
        (
            {"layers": [TOP, SAND | {"saturated_weight": 9}]},
            "layer 2: saturated_weight = 9 is not above water",
        ),
        (
            {"layers": [TOP, SAND | {"cohesoin": 5}]},
            "layer 2: Unknown key 'cohesoin'. Did you mean 'cohesion'",
        ),
        ({"layers": [SAND | {"water_depth": 2}]}, r"layer 1: water_depth belongs under \[ground\]"),
        ({"layers": [TOP, {"unit_weight": 18}]}, "layer 2: phi is missing"),
        (
            {"layers": [SAND | {"phi": "2 * x"}], "parameters": {"x": 35}},
            r"layer 1: phi = 2 \* x = 70 deg is outside",
        ),
        (
            {"layers": [SAND | {"phi": "y"}], "parameters": {"x": 35}},
            "layer 1: phi = 'y': Unknown parameter 'y'",
        ),
        ({"layers": [SAND | {"delta": 31}]}, "layer 1: delta = 31 cannot exceed phi = 30"),
        ({"layers": [SAND | {"adhesion": 1}]}, "layer 1: adhesion = 1 cannot exceed cohesion = 0"),
        ({"layers": [SAND | {"alpha_a": 0.1}]}, "layer 1: alpha_a needs n_p"),
        ({"layers": [SAND | {"alpha_a": 0.1, "n_p": 2}]}, "layer 1: suction needs a water table"),
        ({"layers": [SAND | {"phi": True}]}, "layer 1: phi = True is not valid"),
        ({"layers": [TOP] * 21}, "21 layers, and a wall file takes at most 20"),
        ({"layers": []}, "there is no soil"),
        ({"loads": [{"from": 3, "to": 1, "pressure": 5}]}, "load 1: to = 1 must be beyond from = 3"),
        ({"loads": {"from": 1}}, "double brackets"),
        ({"height": "1 / 0"}, r"\[wall\] height = 1 / 0 has no finite value"),
        ({"height": "__import__('os')"}, "Unknown function '__import__'"),
        ({"wall": {"face": [[1, -3], [0, -2]]}}, "face rises at corner 2"),
        ({"wall": {"face": [[4, -1], [0, -5]]}, "ground": {"beta": -20}}, "face meets the ground"),
        ({"ground": {"rock_depth": 4}}, "rock_depth = 4 is above the toe"),
        ({"ground": {"beta": 5, "surface": [[1, 1]]}}, "give surface or beta, not both"),
        ({"state": "at rest"}, "give active or passive or rest"),
        ({"parameters": {"thrust": 1}}, "the name of a setting or a result"),
        ({"parameters": {"a": "b", "b": 1}}, "b is not defined"),
    ],
)
def test_a_mistake_is_named_with_its_key_and_layer(parts, message):
    with pytest.raises(InputError, match=f"^In wall.toml: .*{message}"):
        wall_file(**parts)


_ODD = st.sampled_from(
    [0, -1, 1e-9, 1e9, 10**30, 89.9, "", "H / 0", "sqrt(-H)", True, [], [[0, 0]], [[1, -1]], [1, 2], {}]
)
_PLACES = [
    (kind, key) for kind in keys.SECTIONS for key in (*keys.SECTIONS[kind], *keys.CORNERS.get(kind, ()))
]


@given(
    st.sampled_from(["basement", "gravity-us"]),
    st.lists(st.tuples(st.sampled_from(_PLACES), _ODD), max_size=2),
)
@pytest.mark.filterwarnings("error")
def test_any_value_under_any_key_gives_a_result_or_a_message(example, changes):
    content = {"loads": [{"from": 1, "to": 2, "pressure": 1}]} | tomllib.loads(
        (EXAMPLES / f"{example}.toml").read_text("utf-8")
    )
    for (kind, key), value in changes:
        section = content if kind == "top" else content[kind]
        (section[-1] if isinstance(section, list) else section)[key] = value
    with contextlib.suppress(InputError):
        assert (
            WallFile("\n".join(f"{key} = {toml(value)}" for key, value in content.items())).solve().thrust
            is not None
        )


def test_parameters_are_the_inputs_and_take_their_units_and_symbols_from_their_keys():
    parameters = {
        "H": 15,
        "phi_k": 30,
        "factor": {"value": 1.25, "symbol": "γ_φ"},
        "phi_d": "atand(tand(phi_k) / factor)",
        "weight": 120,
    }
    layers = [SAND | {"thickness": 5, "unit_weight": "weight"}, {"unit_weight": 120, "phi": "phi_d"}]
    solver = wall_file(*layers, height="H", units="US", parameters=parameters)
    declared = [(each.name, each.unit, each.symbol, each.label) for each in solver.inputs[:4]]
    assert declared == [
        ("H", "ft", "H", "wall height"),
        ("phi_k", "", "", ""),
        ("factor", "", "γ_φ", ""),
        ("weight", "pcf", "γ_1", "unit weight of layer 1"),
    ]
    assert solver.solve(factor=1).thrust == pytest.approx(120 * 15**2 / 6)
    assert solver.solve().thrust > solver.solve(factor=1).thrust


@pytest.mark.parametrize(
    ("parts", "hint"),
    [
        ({"layers": [SAND | {"unit_weight": 120}]}, "layer 1: unit_weight = 120 is taken in kN/m³"),
        ({"units": "US"}, "layer 1: unit_weight = 18 is taken in pcf"),
        ({"layers": [SAND | {"phi": 0.52}]}, "if it is in radians, give 29.79"),
        ({"wall": {"body": [[0, 0], [-3, 0], [-3, -5], [0, -5]], "base_friction": 0.5}}, r"atand\(0.5\)"),
    ],
)
def test_a_value_that_looks_like_another_unit_gets_a_hint(parts, hint):
    assert re.search(hint, solved(**parts).warnings[0])


def test_setting_a_parameter_that_nothing_uses_is_remarked():
    solver = wall_file(parameters={"spare": 1})
    assert not solver.solve().warnings and "spare has no effect" in solver.solve(spare=2).warnings[0]


def test_the_starter_runs_as_it_is_and_with_each_optional_key(cli, tmp_path):
    assert cli("init", tmp_path / "mine", "--wall").code == 0
    record = json.loads(cli("solve", tmp_path / "mine.toml", "H=7", "--json").out)
    assert record["outputs"] == dict(WallFile(STARTER).solve(H=7)) and record["units"]["thrust"] == "kN/m"
    assert cli("init", tmp_path / "mine", "--wall").code == 2
    everything = re.sub(r"^# (\w+ = |\[\[)", r"\1", STARTER, flags=re.MULTILINE)
    assert WallFile(everything).solve().fos_sliding > 0


def test_tables_charts_and_python_take_the_file(cli, tmp_path):
    path = tmp_path / "wall.toml"
    path.write_text(SWEPT, encoding="utf-16")
    (tmp_path / "cases.csv").write_text("H,state\n5,active\n10,passive\n-1,rest\n")
    table = pd.read_csv(io.StringIO(cli("solve", path, "--input", tmp_path / "cases.csv", "--jobs", 1).out))
    assert table["thrust"][:2].tolist() == pytest.approx([75, 2700])
    assert table["message"][2].startswith("[wall] height = H = -1 m is outside")
    chart = pd.read_csv(io.StringIO(cli("chart", path, "--x", "H=5,10", "--y", "moment", "--jobs", 1).out))
    assert chart["moment"].tolist() == pytest.approx([125, 1000])
    assert earthpress.solve(path, H=10).thrust == pytest.approx(300)
    worker = pickle.loads(pickle.dumps(WallFile(SWEPT).configured({"H": None})))  # noqa: S301 (as sweeps send it)
    assert worker.solve(H=10).thrust == pytest.approx(300)


def test_a_study_finds_the_wall_beside_it_and_an_edit_invalidates_its_rows(tmp_path):
    wall, study, out = (tmp_path / name for name in ("wall.toml", "study.toml", "rows.csv"))
    study.write_text(STUDY)

    def sweep(text):
        wall.write_text(text)
        counts = []
        frame = earthpress.generate(study, out, jobs=1, progress=lambda done, total: counts.append(done))
        return counts[0], frame["thrust"].tolist()

    assert sweep(SWEPT) == (0, pytest.approx([48, 108, 192]))
    assert sweep(f"# only a comment\n{SWEPT}")[0] == 3
    with pytest.warns(EarthpressWarning, match="None of it is reused"):
        assert sweep(SWEPT.replace("18", "36")) == (0, pytest.approx([96, 216, 384]))


def test_a_study_that_may_read_no_file_cannot_name_a_wall(tmp_path):
    (tmp_path / "wall.toml").write_text(SWEPT)
    assert parse_study(STUDY, folder=tmp_path).wall == SWEPT
    with pytest.raises(InputError, match="not allowed here"):
        parse_study(STUDY, folder=tmp_path, allow_own_solver=False)


def test_the_tutorial_shows_the_shipped_examples_and_the_manual_lists_every_key_and_result():
    tutorial, manual = (
        (EXAMPLES.parents[1] / "docs" / f"{page}.md").read_text("utf-8") for page in ("tutorial", "walls")
    )
    for name in ("basement.toml", "basement-study.toml"):
        assert (EXAMPLES / name).read_text("utf-8") in tutorial
    assert not [name for name in (*(key for _, key in _PLACES), *outputs.NAMES) if f"`{name}`" not in manual]


def test_the_method_is_an_input_and_a_table_may_mix_the_two():
    solver = wall_file(SAND | {"unit_weight": 120}, units="US", height=16, ground={"water_depth": 6})
    bounds, by_hand = solver.solve(method="limit-analysis", target_gap=20), solver.solve()
    assert bounds.thrust_kinematic <= by_hand.thrust * (
        1 + 1e-6
    ) and by_hand.thrust <= bounds.thrust_static * (1 + 1e-6)
    assert bounds.thrust_water == pytest.approx(by_hand.thrust_water)
    assert "moment" not in bounds and "gap" not in by_hand
    both = solver.solve_columns({"method": ["diagram", "limit-analysis"], "target_gap": 20})
    assert both["thrust"].tolist() == [by_hand.thrust, bounds.thrust] and list(both["status"]) == ["ok", "ok"]
    assert "does not give thrust_static" in both["message"][0]
    with pytest.raises(InputError, match="Soil at rest"):
        solver.solve(state="rest", method="limit-analysis")


def test_the_cantilever_example_needs_limit_analysis_and_stands():
    solver = get_solver(EXAMPLES / "cantilever.toml")
    result = solver.solve(target_gap=20)
    assert 1.5 < result.fos_sliding < result.fos_overturning and "estimates" in result.warnings[-1]
    with pytest.raises(InputError, match="broken ground surface"):
        solver.solve(method="diagram")
