import numpy as np
import pytest
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.contour import QuadContourSet
from matplotlib.quiver import Quiver

from earthpress.errors import InputError
from earthpress.generators import get_solver
from earthpress.generators.fela import bound_moment
from earthpress.generators.wall_file.solver import WallFile
from earthpress.reports.drawings.limit_analysis import plot_mechanism, plot_mesh, plot_stresses
from earthpress.reports.drawings.views import draw
from earthpress.reports.style import COLUMN_WIDTH

FELA = get_solver("fela")


@pytest.fixture(scope="module")
def rankine():
    return FELA.solve(state="passive", phi=30, height=4, cohesion=5)


def drawn(axes, kind):
    return [collection for collection in axes.collections if type(collection) is kind]


def test_each_bound_has_its_own_mesh_drawn(rankine):
    bracket = rankine.details.bracket
    counts = [len(drawn(axes, PolyCollection)[0].get_paths()) for axes in plot_mesh(rankine).axes]
    assert counts == [len(bracket.stresses.mesh.triangles), bracket.mechanism.mesh.finite.sum()]


def test_rankines_wedge_is_drawn_rising_at_phi_to_its_plane(rankine):
    (arrows,) = drawn(plot_mechanism(rankine).axes[0], Quiver)
    # A smooth wall lets the wedge shear on either family of planes; both lift it at the same mean rate.
    assert np.degrees(np.arctan2(arrows.V, arrows.U)) == pytest.approx(60, abs=1)


def test_the_major_stress_behind_a_smooth_passive_wall_is_drawn_horizontal(rankine):
    crosses = np.array(drawn(plot_stresses(rankine).axes[0], LineCollection)[0].get_segments())
    major = np.diff(crosses[: len(crosses) // 2], axis=1)[:, 0]
    assert np.abs(major[:, 1] / major[:, 0]).max() < 0.01


@pytest.mark.parametrize("view", ["wall", "mesh", "mechanism", "stresses"])
def test_the_command_line_draws_each_view(cli, tmp_path, view):
    picture = tmp_path / "wall.png"
    case = ["state=active", "phi=30", "delta=15", "height=5", "width=1", "target_gap=5"]
    assert cli("solve", "fela", *case, "--plot", picture, "--view", view).code == 0
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_rotation_and_soil_that_stands_by_itself_are_drawn_as_such():
    turning = bound_moment(state="active", phi=30, height=3, target_gap=50)
    assert "toe moving" in plot_mechanism(turning).axes[0].get_title()
    standing = FELA.solve(state="active", phi=25, delta=10, height=3, cohesion=30)
    assert "stands by itself" in plot_mechanism(standing).axes[0].get_title()


def test_a_solution_without_the_field_is_refused():
    fluid = FELA.solve(state="active", phi=0, height=3)
    assert len(plot_mesh(fluid).axes) == 1
    with pytest.raises(InputError, match="no mechanism"):
        plot_mechanism(fluid)
    with pytest.raises(InputError, match="not of rankine"):
        plot_mesh(get_solver("rankine").solve(state="active", phi=30))


def test_tension_and_pressure_are_shaded_on_their_own_sides_of_the_neutral_depth():
    solution = FELA.solve(state="active", phi=30, height=6, cohesion=10)
    shaded = [each.get_paths()[0].vertices for each in draw(solution).axes[1].collections if each.get_paths()]
    (pulling,) = [points for points in shaded if points[:, 0].min() < -1]
    # Bell's pressure is zero at 2c / (γ √Ka).
    assert pulling[pulling[:, 0] < -1e-3, 1].min() > -1.93 and pulling[:, 0].max() < 1e-6
    assert any(np.abs(pulling[:, 1] + 1.9245) < 0.01)


LAYERED = """
state = "active"
method = "limit-analysis"
target_gap = 20
[wall]
height = 5
[ground]
water_depth = 3
[[layers]]
thickness = 2
unit_weight = 18
phi = 26
cohesion = 6
[[layers]]
unit_weight = 19
phi = 34
delta = 20
"""


def test_a_wall_files_pictures_fit_a_column_and_show_its_water_cracks_and_stresses():
    solution = WallFile(LAYERED).solve()
    for plot in (plot_mechanism, plot_stresses):
        figure = plot(solution)
        assert figure.get_figwidth() == COLUMN_WIDTH and "by the diagram" in figure.get_suptitle()
        assert {"water table", "base of cracks"} <= set(figure.axes[0].get_legend_handles_labels()[1])
    (bands,) = drawn(figure.axes[0], QuadContourSet)
    assert sum(len(path.vertices) > 0 for path in bands.get_paths()) >= 5


def test_the_wall_view_marks_the_thrust_at_the_static_fields_height_as_an_estimate():
    solution = get_solver("fela").solve(state="active", phi=30, height=6)
    texts = [text.get_text() for axes in draw(solution).axes for text in axes.texts]
    assert "≈ 2 m" in texts and "108 kN/m" in texts  # Rankine's triangle
