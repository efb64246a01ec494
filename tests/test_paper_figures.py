"""The script that redraws the papers' figures, checked against the printed values that it marks."""

import runpy
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")
PAPERS = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "paper_figures.py"))["PAPERS"]


@pytest.mark.parametrize("paper", ["shiau", "nguyen_shiau"])
def test_the_curves_pass_through_the_printed_values(paper):
    misses = []
    for axes in PAPERS[paper]().axes:
        for curve, printed in zip(axes.lines[::2], axes.lines[1::2], strict=True):
            x, y = printed.get_data()
            misses += list(np.abs(np.interp(x, *curve.get_data()) / np.asarray(y) - 1))
    assert len(misses) > 100
    assert np.nanmedian(misses) < 0.01  # the papers' tables hold a few misprints


def test_the_other_figures_show_the_papers_trends():
    inclination, slope = PAPERS["hamidi"]().axes
    assert all(np.polyfit(*line.get_data(), 1)[0] < 0 for line in inclination.lines)
    assert all((np.diff(line.get_ydata()) > 0).all() for line in slope.lines)
    thrust, height = PAPERS["yang"]().axes
    assert all((np.diff(line.get_ydata()) < 0).all() for line in thrust.lines)
    assert all(line.get_ydata().min() > 1 / 3 for line in height.lines)
    highest = [axes.collections[0].zmax for axes in PAPERS["thottoth"]().axes]
    assert highest == sorted(highest, reverse=True)
