"""``train``, ``predict`` and ``list`` as a user types them."""

import io
import json
import runpy

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress.generators import solver_names

CASE = ("passive", "phi=35", "delta_ratio=0.5", "beta_ratio=0")


def test_one_case_prints_the_value_its_interval_and_its_error(cli):
    exact = earthpress.solve("stress-field", state="passive", phi=35, delta_ratio=0.5).K_normal
    result = json.loads(cli("predict", *CASE, "--json").out)
    assert result["K_normal"] == pytest.approx(exact, rel=0.005)
    text = cli("predict", *CASE).out
    assert all(
        part in text for part in (f" {result['K_normal']:.4f} ", "95 % interval", "in_range: yes", "worst")
    )


def test_a_case_out_of_range_warns_on_standard_error(cli):
    done = cli("predict", "passive", "phi=50", "delta=10", "beta=0")
    assert (done.code, "in_range: NO" in done.out) == (0, True)
    assert "phi = 50 is outside 20 to 45" in done.err


def test_a_table_keeps_every_row_in_order_at_full_precision(cli, tmp_path):
    path = tmp_path / "walls.csv"
    path.write_text("wall;Phi [deg];δ/φ;K_normal\nA;35,5;0,5;6\nB;soft;0;3\nC;50;0;7\n", encoding="utf-8")
    done = cli("predict", "passive", "--input", path, "beta_ratio=0")
    frame = pd.read_csv(io.StringIO(done.out))
    assert done.code == 0
    assert frame.wall.tolist() == ["A", "B", "C"]
    assert frame.K_normal[0] == pytest.approx(
        earthpress.load("passive").evaluate([35.5, 0.5, 0])[0, 0], rel=1e-12
    )
    assert frame.K_normal_given.tolist() == [6, 3, 7]
    assert frame.in_range.tolist() == [True, False, False]
    assert np.isnan(frame.K_normal[1])
    assert "phi = 'soft'" in frame.message[1]
    assert cli("predict", "passive", "--input", path, "beta_ratio=0", "--out", path).code == 2
    assert "1 of 3 rows could not be predicted. In row 3" in done.err


def test_a_model_alone_describes_itself(cli):
    text = cli("predict", "hunchback").out
    assert all(part in text for part in ("4 to 10", "unit_weight = 18", "1/3 to 2/3", "Error of zbar"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("predict", *CASE[:3]), "needs a value for beta_ratio"),
        (("predict", *CASE, "phi=3"), "given twice"),
        (("predict", *CASE, "35"), "write name=value"),
        (("predict", "pasive", "phi=3"), "Did you mean 'passive'"),
        (("predict", __file__, "phi=3"), "not an earthpress model file"),
        (("train", "missing.csv", "--target", "y"), "missing.csv"),
        (("train", "missing.csv"), "--target"),
        (("run", "hunchbak"), "Did you mean 'hunchback'"),
        (("run", "hunchback", "--out", __file__), "is a file"),
        (("tarin",), "Did you mean 'train'"),
    ],
)
def test_a_mistake_exits_2_with_one_line(cli, words, message):
    done = cli(*words)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


def test_train_writes_the_promised_files_and_the_papers_tables(cli, tmp_path):
    x = np.random.default_rng(0).random((200, 2))
    pd.DataFrame({"a [m]": x[:, 0], "b": x[:, 1], "y [kN]": np.exp(x[:, 0] * x[:, 1])}).to_csv(
        tmp_path / "t.csv", index=False
    )
    out = tmp_path / "out"
    options = (
        "--model",
        "bayesian",
        "--model",
        "tree",
        "--hidden",
        3,
        "--compare-algorithms",
        "--compare-widths",
        1,
        4,
    )
    done = cli("train", tmp_path / "t.csv", "--target", "y", "--out", out, *options)
    assert (done.code, "Best model: bayesian-3" in done.out) == (0, True)
    assert {"model.epm", "metrics.json", "report.html", "bayesian-3.epm", "tree.epm"} < {
        p.name for p in out.rglob("*")
    }
    errors = json.loads((out / "metrics.json").read_text())["models"]["tree"]
    assert list(errors) == ["train", "test", "overall", "validation"]
    assert {"r2", "mse", "rmse", "mape", "si", "max_rel_error"} < set(errors["overall"]["y"])
    assert earthpress.load(out).column_units == {"a": "m", "b": "", "y": "kN"}
    model, case = earthpress.load(out), {"a [m]": 0.5, "b": 0.5}
    exported = runpy.run_path(str(model.export("python", tmp_path / "p.py")))["predict"]
    assert model.predict(pd.DataFrame([case])).y[0] == pytest.approx(exported(**case)["y"], abs=1e-10)
    assert pd.read_csv(out / "algorithms.csv").algorithm.nunique() == 10
    by_width = pd.read_csv(out / "widths.csv").query("split == 'test'").set_index("hidden").rmse
    assert by_width[4] < by_width[1] / 10


def test_list_fits_on_one_screen_and_gives_details_on_request(cli):
    text = cli("list").out
    assert len(text.splitlines()) <= 24 and max(map(len, text.splitlines())) <= 80
    assert all(f"  {name} " in text for name in (*solver_names(), "shiau2024", "thottoth2024"))
    assert all(part in cli("list", "--details").out for part in ("0 < phi <= 60", "kN/m³"))
    assert all(part in cli("list", "narrow").out for part in ("Solver narrow", "Study narrow", "worst"))
