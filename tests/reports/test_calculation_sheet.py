"""The calculation sheet, followed as a checker would, and the saved pressure profile."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from wall_files import EXAMPLES, SAND, solved

from earthpress.generators import get_solver
from earthpress.reports import sheet_html


def text_of(markup):
    return html.unescape(re.sub(r"<small>.*?</small>|<[^>]+>", "", markup))


def table_under(page, title):
    """Return the first table of a section, with numbers as printed."""
    markup = re.search(rf"{title}</h2>.*?<table>(.*?)</table>", page, re.DOTALL)[1]
    headings, *rows = (
        [text_of(c) for c in re.findall(r"<t[hd] .*?</t[hd]>", row)] for row in markup.strip().splitlines()
    )
    frame = pd.DataFrame(rows, columns=headings).set_index(headings[0])
    return frame.map(lambda cell: cell.replace(",", "").replace("−", "-")).apply(
        pd.to_numeric, errors="coerce"
    )


def test_a_checker_gets_the_thrust_from_the_printed_numbers():
    clay = {
        "thickness": 3,
        "unit_weight": 17,
        "phi": 26,
        "cohesion": 10,
        "delta": 12,
        "name": "<b>clay {0} `x` $",
    }
    strip = {"from": 1, "to": 3, "pressure": 30}
    solution = solved(
        clay,
        SAND | {"saturated_weight": 20},
        height=7,
        ground={"water_depth": 4, "surcharge": 5},
        loads=[strip],
        description="<script>",
    )
    page = sheet_html(solution)
    K, sums = table_under(page, "Coefficients"), table_under(page, "Pressures and forces")
    for name, row in sums[sums.index.str.startswith("Soil")].iterrows():
        layer = K.loc[name[12]].fillna(0)
        by_hand = layer["Kh"] * row[["σ′v1", "σ′v2"]].to_numpy() - layer["Kc"] * layer["c"]
        assert row[["p1", "p2"]].to_numpy() == pytest.approx(by_hand, abs=0.03)
        assert row["P"] == pytest.approx(np.maximum(by_hand, 0).mean() * (row["z2"] - row["z1"]), abs=0.1)
    parts, total = sums.drop("Total"), sums.loc["Total"]
    assert (parts["P"] * parts["h"]).sum() == pytest.approx(total["P·h"], rel=2e-3)
    assert (parts["P"].sum(), total["P"]) == pytest.approx((solution.thrust,) * 2, rel=1e-3)
    assert "30 × 7 × (23.2° − 8.13°)/90°" in text_of(page)
    assert "<script>" not in page and "<b>clay" not in page and "<b>clay {0} `x` $" in text_of(page)


@pytest.mark.parametrize(
    ("solver", "inputs"),
    [
        (EXAMPLES / "gravity-us.toml", {}),
        ("hunchback", {"height": 6, "theta1": 20, "theta2": 20, "phi": 35, "water_height": 1}),
    ],
)
def test_the_stability_table_adds_up_to_the_factors(solver, inputs):
    solution = get_solver(solver).solve(**inputs)
    page = sheet_html(solution)
    forces = table_under(page, "Stability")
    sums = forces.drop("Total").sum()
    assert sums[["V", "Mr", "P", "Mo"]].tolist() == pytest.approx(
        forces.loc["Total", ["V", "Mr", "P", "Mo"]].tolist(), rel=2e-3
    )
    assert sums["Mr"] / sums["Mo"] == pytest.approx(solution.fos_overturning, rel=2e-3)
    assert all(warning in text_of(page) for warning in solution.warnings)


@pytest.mark.parametrize(
    ("words", "result", "scale"),
    [
        ([EXAMPLES / "basement.toml"], "thrust", 1),
        (["hunchback", "height=6", "theta1=20", "theta2=20", "phi=30"], "load_horizontal", 1),
        (["narrow", "aspect_ratio=5", "phi=25", "mu=0.6"], "K_total", 2),
        (["rankine", "state=active", "phi=30", "height=5"], "thrust", 1),
    ],
)
def test_the_saved_profile_integrates_to_the_thrust(cli, tmp_path, words, result, scale):
    printed = cli("solve", *words, "--profile", tmp_path / "p.csv").out
    profile = pd.read_csv(tmp_path / "p.csv")
    expected = float(re.search(rf"^{result} +(\S+)", printed, re.MULTILINE)[1])
    # narrow's profile leaves out the lowest thousandth of the wall.
    assert scale * np.trapezoid(profile["pressure"], profile["depth"]) == pytest.approx(expected, rel=3e-3)


def test_the_command_writes_a_page_and_refuses_any_other_name(cli, tmp_path):
    case = ("solve", "coulomb", "state=active", "phi=30", "height=5", "--report")
    assert cli(*case, tmp_path / "sheet.html").code == 0
    assert "75\N{NO-BREAK SPACE}kN/m" in (tmp_path / "sheet.html").read_text("utf-8")
    refused = cli(*case, tmp_path / "wall.toml")
    assert (refused.code, refused.out) == (2, "") and ".html" in refused.err


@pytest.mark.parametrize("movement", ["rotate-top", "rotate-toe"])
def test_the_diagrams_moment_stands_beside_the_bounds(movement):
    """Soil without strength is a fluid, so both methods give the same moment on a leaning face."""
    wall = {"height": 5, "angle": 15, "movement": movement}
    page = sheet_html(solved(SAND | {"phi": 0}, wall=wall, method="limit-analysis", target_gap=20))
    fluid = 18 * 5**3 / np.cos(np.radians(15)) ** 2 / (3 if movement == "rotate-top" else 6)
    assert table_under(page, "Bounds")["Moment"].tolist() == pytest.approx([fluid] * 3, rel=1e-3)
