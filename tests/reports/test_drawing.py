import numpy as np
import pytest

from earthpress.generators import get_solver
from earthpress.reports.drawings.views import draw
from earthpress.reports.style import axis_label, new_figure, save_figure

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
