"""Redraw the main parametric figure of each source paper with earthpress's own solvers.

    python examples/paper_figures.py FOLDER [PAPER ...]

Lines are computed here. Open marks are the values that the paper prints, where it prints any.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import earthpress
from earthpress import reports
from earthpress.published import read_published

DASHES = ["-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5))]
PRINTED = {"marker": "o", "linestyle": "", "markerfacecolor": "none", "markersize": 4}


def page(title, rows, columns, height):
    figure = Figure(figsize=(7.2, height), layout="constrained")
    figure.suptitle(title, fontsize=10)
    return figure, figure.subplots(rows, columns, squeeze=False)


def grid(**values):
    return pd.MultiIndex.from_product(values.values(), names=list(values)).to_frame(index=False)


def draw_curves(axes, table, x, y, curves, name, printed=None):
    """Draw one line for each value of ``curves``, with the paper's values of that curve if there are any."""
    for index, (value, rows) in enumerate(table.groupby(curves)):
        style = {"color": f"C{index}", "linestyle": DASHES[index % len(DASHES)]}
        axes.plot(rows[x], rows[y], label=name.format(value), **style)
        if printed is not None:
            same = printed[np.isclose(printed[curves], value, atol=0.01)]
            axes.plot(same[x], same[y], **style | PRINTED)
    axes.tick_params(which="both", labelsize=8)
    axes.grid(alpha=0.3)


def thottoth():
    title = r"Thottoth and Khatri (2024), Fig. 6: $K_a$ for $H$ = 6 m and $\delta/\varphi$ = 0.5"
    figure, panels = page(title, 2, 3, 4.8)
    angles = np.linspace(0, 20, 41)
    for axes, phi in zip(panels.flat, range(20, 50, 5), strict=True):
        walls = grid(theta2=angles, theta1=angles)
        solved = earthpress.solve("hunchback", walls, height=6, phi=phi, delta_ratio=0.5)
        upper, lower = np.tan(np.radians(walls["theta1"])), np.tan(np.radians(walls["theta2"]))
        studied = (upper <= 2.1 * lower) & (lower <= 2.1 * upper)  # hunches at 1/3 to 2/3 of the height
        values = solved["Ka"].where(studied).to_numpy().reshape(len(angles), -1)
        filled = axes.contourf(angles, angles, values, 6, cmap="Blues", alpha=0.7)
        axes.clabel(axes.contour(filled, colors="black", linewidths=0.5), fontsize=7)
        axes.set_title(rf"$\varphi$ = {phi}°", fontsize=9)
        axes.set(xlabel=r"$\theta_1$ [deg]", ylabel=r"$\theta_2$ [deg]", aspect="equal")
        axes.label_outer()
    return figure


def shiau():
    title = "Shiau, Nguyen and Bui-Ngoc (2024), Figs 19 and 20: negative wall friction"
    figure, panels = page(title, 2, 2, 5.6)
    printed = pd.DataFrame(read_published("shiau2024_kp.csv")).rename(columns={"Kp": "K_normal"})
    for axes, phi in zip(panels.flat, (20, 30, 40), strict=False):
        walls = grid(delta=np.arange(-phi, 1, 5 if phi == 20 else 10), beta=np.linspace(-phi, phi, 41))
        solved = earthpress.solve("stress-field", walls, state="passive", phi=phi)
        draw_curves(
            axes, solved, "beta", "K_normal", "delta", r"$\delta$ = {}°", printed[printed["phi"] == phi]
        )
        axes.set(xlabel=r"ground slope $\beta$ [deg]", ylabel="normal coefficient $K_p$")
        axes.legend(title=rf"$\varphi$ = {phi}°", fontsize=7, title_fontsize=8)
    rows = earthpress.generate("shiau2024")
    rows = rows.assign(delta_ratio=rows["delta"] / rows["phi"], beta_ratio=rows["beta"] / rows["phi"])
    settings = earthpress.TrainingSettings(models="xgboost", log_targets=False, time_budget=3)
    model = earthpress.train(rows, "K_normal", ["phi", "delta_ratio", "beta_ratio"], settings=settings).best
    axes, shares = panels[1, 1], reports.tree_importance(model)["mean_gain"]
    axes.bar_label(axes.bar([r"$\varphi$", r"$\delta/\varphi$", r"$\beta/\varphi$"], shares), fmt="%.1f")
    axes.set(ylabel="mean gain per split [%]", ymargin=0.15)
    return figure


def nguyen_shiau():
    figure, panels = page("Nguyen and Shiau, Figs 4 to 9: stability factors of a vertical wall", 2, 3, 4.8)
    printed = pd.DataFrame(read_published("nguyen_shiau_factors.csv")).query("phi <= 40")
    for row, state in zip(panels, ("active", "passive"), strict=True):
        walls = grid(roughness=[0, 1 / 3, 2 / 3, 1], phi=range(0, 41, 8))
        solved = earthpress.solve("factors", walls, state=state, target_gap=2)
        for axes, name, symbol in zip(row, ("Fc", "Fs", "Fgamma"), ("F_c", "F_s", r"F_\gamma"), strict=True):
            own = printed[
                (printed["state"] == state) & (printed["factor"] == name) & (printed["phi"] % 8 == 0)
            ]
            own = own.assign(**{name: own[["lower_bound", "upper_bound"]].mean(axis=1)})
            draw_curves(axes, solved, "phi", name, "roughness", "$R$ = {:.2g}", own)
            axes.set(xlabel=r"$\varphi$ [deg]", ylabel=f"{state} ${symbol}$")
    panels[1, 0].legend(fontsize=7)
    return figure


def yang():
    title = r"Yang, Lai and Liu (2022), Fig. 11: narrow backfill, here with $\varphi$ = 25° and $\mu$ = 0.6"
    figure, panels = page(title, 1, 2, 3.0)
    walls = grid(aspect_ratio=[3, 4, 6, 8], cohesion_ratio=np.linspace(0, 0.04, 21))
    solved = earthpress.solve("narrow", walls, phi=25, mu=0.6)
    labels = {"K_total": r"thrust coefficient $K_\mathrm{total}$", "zs": "height of the thrust $z_s/H$"}
    for axes, (name, label) in zip(panels.flat, labels.items(), strict=True):
        draw_curves(axes, solved, "cohesion_ratio", name, "aspect_ratio", "$H/B$ = {}")
        axes.set(xlabel=r"cohesion $c/\gamma H$", ylabel=label)
    panels[0, 1].legend(fontsize=8)
    return figure


def hamidi():
    title = r"Hamidi et al., Figs 1 and 3: Coulomb's active thrust for $H$ = 4 m and $\delta = 2\varphi/3$"
    figure, panels = page(title, 1, 2, 3.0)
    sweeps = {"wall_angle": np.linspace(-20, 20, 21), "beta": np.linspace(0, 20, 21)}
    for axes, (name, values) in zip(panels.flat, sweeps.items(), strict=True):
        walls = grid(phi=[25, 30, 35, 40], **{name: values})
        solved = earthpress.solve(
            "coulomb", walls, state="active", delta_ratio=2 / 3, height=4, unit_weight=18
        )
        solved["x"] = solved["beta"] if name == "beta" else 90 - solved["wall_angle"]
        draw_curves(axes, solved, "x", "thrust_resultant", "phi", r"$\varphi$ = {}°")
        label = r"ground slope $\beta$" if name == "beta" else r"wall inclination $\alpha$"
        axes.set(xlabel=f"{label} [deg]", ylabel="resultant thrust [kN/m]")
    panels[0, 0].legend(fontsize=8)
    return figure


PAPERS = {draw.__name__: draw for draw in (thottoth, shiau, nguyen_shiau, yang, hamidi)}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(PAPERS):
        sys.exit(f"usage: python paper_figures.py FOLDER [{' | '.join(PAPERS)} ...]")
    warnings.simplefilter("ignore", earthpress.EarthpressWarning)  # a refused wall is a gap in its curve
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for paper in sys.argv[2:] or PAPERS:
        PAPERS[paper]().savefig(folder / f"{paper}.png", dpi=200)
        print(f"Wrote {folder / paper}.png")
