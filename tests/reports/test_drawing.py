from dataclasses import replace

import numpy as np
import pytest
from wall_files import EXAMPLES

from earthpress.errors import InputError
from earthpress.generators import get_solver
from earthpress.reports import profile_figure, sketch_figure
from earthpress.reports.drawings.views import draw
from earthpress.reports.style import COLUMN_WIDTH, axis_label, new_figure, save_figure

LEANING = {"state": "passive", "phi": 35, "delta": 5, "beta": 10, "wall_angle": -10, "kh": 0.1}


@pytest.mark.parametrize("name", ["coulomb", "stress-field"])
def test_sketch_carries_the_thrust_and_its_slip_surface_runs_from_foot_to_ground(name):
    solver = get_solver(name)
    solution = solver.solve(**LEANING)
    sketch = solver.sketch(solution)
    face = np.hypot(*sketch.wall[-1])
    assert 2 * face * np.trapezoid(sketch.pressure, sketch.depth) == pytest.approx(
        solution.K_normal, rel=1e-12
    )
    (surface,) = sketch.failure_surfaces
    assert surface[0] == pytest.approx(sketch.wall[-1], abs=1e-12)
    assert surface[-1, 1] / surface[-1, 0] == pytest.approx(np.tan(np.radians(10)), abs=1e-12)


def test_the_section_is_to_scale_and_level_with_the_pressure():
    figure = draw(get_solver("stress-field").solve(**LEANING))
    figure.draw_without_rendering()
    section, pressure = figure.axes
    (step_x, _), (_, step_y) = section.transData.transform(np.eye(2)) - section.transData.transform((0, 0))
    assert step_x == pytest.approx(step_y, rel=1e-6)
    assert section.bbox.intervaly == pytest.approx(pressure.bbox.intervaly, abs=1)  # a pixel


@pytest.mark.parametrize(("state", "major_axis"), [("active", 1), ("passive", 0)])
def test_major_stress_is_vertical_when_active_and_horizontal_when_passive(state, major_axis):
    section = draw(get_solver("stress-field").solve(state=state, phi=30), "field").axes[0]
    (major,) = (each for each in section.collections if each.get_label() == "major principal stress")
    extents = np.array([np.ptp(line, axis=0) for line in major.get_segments()])
    assert extents[:, major_axis].min() > 1 and extents[:, 1 - major_axis].max() < 1e-9


@pytest.mark.parametrize("suffix", [".png", ".svg", ".PDF"])
def test_a_figure_with_a_users_dollar_signs_saves_to_the_same_bytes_twice(tmp_path, suffix):
    def saved(name):
        figure = new_figure(2, 2)
        figure.subplots().set_xlabel(axis_label(r"cost $\bad_$", "$"))
        return save_figure(figure, tmp_path / f"{name}{suffix}").read_bytes()

    assert saved("first") == saved("second")
    assert len(list(tmp_path.iterdir())) == 2


def words_on(figure):
    return [text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text"))]


def test_a_column_wide_drawing_marks_signed_angles_and_the_thrust_with_its_height():
    figure = draw(
        get_solver("coulomb").solve(state="active", phi=30, delta=20, beta=-10, wall_angle=12, height=6)
    )
    assert figure.get_figwidth() == COLUMN_WIDTH
    assert {"$\\beta$ = −10°", "$λ$ = +12°", "$\\delta$ = +20°", "2 m"} <= set(words_on(figure))
    arrow = next(each for each in figure.axes[0].texts if each.get_text() == "")
    (x, y), (run, rise) = arrow.xy, np.subtract(arrow.xyann, arrow.xy)
    assert (x, y, np.degrees(np.arctan2(rise, run))) == pytest.approx((4 * np.tan(np.radians(12)), -4, 32))


def test_a_flooded_hunchback_is_titled_with_its_whole_load_and_carries_its_warnings():
    solution = get_solver("hunchback").solve(height=6, theta1=20, theta2=20, phi=30, delta=15, water_height=6)
    assert solution.load_vertical < 0 < solution.thrust_vertical
    text = " ".join(words_on(draw(solution))).replace("\n", " ")
    assert f"$F_{{v}}$ = −{-solution.load_vertical:.4g}" in text and "$P_{v}$" not in text
    assert all(warning in text for warning in solution.warnings)


def test_tension_and_pressure_are_shaded_on_their_own_sides_of_the_zero():
    solution = get_solver("rankine").solve(state="active", phi=30, height=6)
    sketch = solution.solved_by.sketch(solution)
    pressure = sketch_figure(replace(sketch, pressure=sketch.pressure - 12)).axes[1]
    pushing, pulling = (each.get_paths()[0].vertices for each in pressure.collections)
    for corners, depth in ((pushing, 4), (pulling, 2)):
        x, y = corners.T
        assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(6 * depth**2 / 2)


def test_a_wall_file_is_drawn_with_its_layers_loads_and_ordinates_or_without_solving():
    solver = get_solver(EXAMPLES / "basement.toml")
    words = set(words_on(draw(solver.solve())))
    assert {"1  fill", "2  silty clay", "$q$ = 10 kPa", "30 kPa", "water table", "50.3", "154 kN/m"} <= words
    assert len(sketch_figure(solver.section(H=9)).axes) == 1


def test_profiles_of_unlike_units_share_one_plot_in_line_styles_of_their_own():
    sand = {"state": "active", "phi": 30}
    cases = {"K": get_solver("rankine").solve(**sand), "kPa": get_solver("coulomb").solve(height=4, **sand)}
    first, second = profile_figure(cases).axes[0].get_legend_handles_labels()[0]
    assert first.get_xydata() == pytest.approx(second.get_xydata())
    assert first.get_linestyle() != second.get_linestyle()
    with pytest.raises(InputError, match="solved cases"):
        profile_figure([])
