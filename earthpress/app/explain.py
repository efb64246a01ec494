"""Explain: which inputs matter, and how the prediction follows each."""

import streamlit as st

from earthpress import reports
from earthpress.app import display
from earthpress.app.fields import KEPT, key_for
from earthpress.app.model_choice import Chosen, choose_model
from earthpress.app.workspace import workspace
from earthpress.reports.plots.influence import plot_rankings
from earthpress.reports.sensitivity.cases import choose_sample
from earthpress.reports.sensitivity.ranking import MEASURES
from earthpress.reports.sensitivity.ties import find_ties

_PICTURE_WIDTH, _PAIRS_NAMED = 480, 3
_DIRECT = ("Permutation", "Sobol total")


def show() -> None:
    st.header("Explain", anchor=False)
    left, right = st.columns(2, gap="large")
    with left:
        chosen = choose_model()
    if chosen is None:
        return
    names = chosen.model.target_names
    target = right.selectbox("Target", names, key=f"explained/{key_for(names)}", **KEPT)
    left, right = st.columns(2, gap="large")
    leading = chosen.model.input_names[0]
    with left, display.guarded():
        leading = _show_importance(chosen, target)
    with right, display.guarded():
        _show_dependence(chosen, target, leading)
    purpose = "To save the importances, and the dependence on the leading inputs, as figures and tables"
    chosen.show_commands([*chosen.report_command, "--parts", "figures"], purpose=purpose)


def _show_importance(chosen: Chosen, target: str) -> str:
    """Show the importances, and return the input that leads by the first measure."""
    st.subheader("Which inputs matter", anchor=False)
    model, space = chosen.model, workspace()
    with st.spinner("Measuring importance"):
        table = space.remember((model, "rankings"), lambda: reports.rankings(model, others=chosen.others))
        table = table[table["target"] == target]
        picture = space.remember(
            (model, "rankings", target), lambda: display.png(lambda: plot_rankings(model, table))
        )
        st.image(picture, width=_PICTURE_WIDTH)
        pairs = space.remember((model, "ties"), lambda: find_ties(model, choose_sample(model, None, 0)).pairs)
    if pairs:
        listed = ", ".join(f"{first} with {second}" for first, second, _ in pairs[:_PAIRS_NAMED])
        display.warn([f"No measure can fully separate inputs that move together, such as {listed}."])
    methods = list(table["method"].unique())
    shares = table.pivot(index="input", columns="method", values="share")[methods]
    shares = shares.sort_values(methods[0], ascending=False)
    rows = [
        [name, *(f"{share:.1f}" if share == share else "" for share in row)]
        for name, row in shares.iterrows()
    ]
    display.table(["Share [%]", *methods], rows)
    direct = " and ".join(name for name in methods if name in _DIRECT)
    display.note(f"Where they disagree, trust {direct}: the others only read a model's weights or splits.")
    with st.expander("What the measures mean"):
        owners = table.groupby("method")["model"].first()
        display.table(
            ["Measure", "Of model", "Meaning"], [(name, owners[name], MEASURES[name]) for name in methods]
        )
    return shares.index[0]


def _show_dependence(chosen: Chosen, target: str, leading: str) -> None:
    st.subheader("How they matter", anchor=False)
    model = chosen.model
    names, key = model.input_names, key_for(model.input_names)
    left, right = st.columns(2)
    start = names.index(leading) if leading in names else 0
    first = left.selectbox("Input", names, start, key=f"along/{key}", **KEPT)
    rest = [name for name in names if name != first]
    second = right.selectbox("Second input", rest, None, placeholder="none", key=f"across/{key}", **KEPT)
    inputs = first if second is None else (first, second)
    with st.spinner("Tracing the dependence"):
        st.image(
            workspace().remember(
                (model, "dependence", inputs, target),
                lambda: display.png(lambda: reports.dependence_figure(model, inputs, target)),
            ),
            width=_PICTURE_WIDTH,
        )
    display.note(
        "Partial dependence. Each grey line is one case as the input crosses its range. The blue line is "
        "their mean, dashed where many of the cases leave the model's range."
        if second is None
        else "Partial dependence: the mean prediction as both inputs cross their ranges."
    )


if __name__ == "__main__":
    show()
