"""Explain: which inputs matter, and how the prediction follows each."""

from functools import partial

import streamlit as st

from earthpress import reports
from earthpress.app import display
from earthpress.app.fields import KEPT, key_for
from earthpress.app.model_choice import Chosen, choose_model, show_reservations
from earthpress.app.workspace import workspace
from earthpress.models.surrogate import Surrogate
from earthpress.reports.plots.influence import plot_rankings
from earthpress.reports.sensitivity.cases import choose_sample
from earthpress.reports.sensitivity.ranking import DIRECT_MEASURES, MEASURES, share_text
from earthpress.reports.sensitivity.ties import find_ties
from earthpress.symbols import titled

_PICTURE_WIDTH, _PAIRS_NAMED = 480, 3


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
    _show_shap(chosen.model, target)
    show_reservations(chosen.model)
    purpose = "To save the importances, and the dependence on the leading inputs, as figures and tables"
    chosen.show_commands([*chosen.report_command, "--parts", "figures"], purpose=purpose)


def _show_importance(chosen: Chosen, target: str) -> str:
    """Show the importances, and return the input that leads by the first measure."""
    st.subheader("Which inputs matter", anchor=False)
    model, space = chosen.model, workspace()
    with st.spinner("Measuring importance"):
        table = space.remember((model, "rankings"), lambda: reports.rankings(model))
        table = table[(table["target"] == target) & table["method"].isin(DIRECT_MEASURES)]
        picture = space.remember(
            (model, "rankings", target), lambda: display.png(lambda: plot_rankings(model, table))
        )
        st.image(picture, width=_PICTURE_WIDTH)
        pairs = space.remember((model, "ties"), lambda: find_ties(model, choose_sample(model, None, 0)).pairs)
    if pairs:
        listed = ", ".join(f"{first} with {second}" for first, second, _ in pairs[:_PAIRS_NAMED])
        display.warn([f"No measure can fully separate inputs that move together, such as {listed}."])
    measures = list(table["method"].unique())
    cells = table.assign(text=[share_text(row.share, row.above_zero) for row in table.itertuples()])
    texts = cells.pivot(index="input", columns="method", values="text")[measures]
    order = table[table["method"] == measures[0]].sort_values("share", ascending=False)["input"].tolist()
    symbols = {column.name: titled(column) for column in model.inputs}
    display.table(["Share [%]", *measures], [[symbols.get(name, name), *texts.loc[name]] for name in order])
    for name in measures:
        display.note(f"{name}: {MEASURES[name]}")
    return order[0]


def _show_shap(model: Surrogate, target: str) -> None:
    st.subheader("How far each input moves each prediction", anchor=False)
    left, right = st.columns(2, gap="large")
    for place, draw in ((left, reports.beeswarm_figure), (right, reports.waterfall_figure)):
        with place, display.guarded(), st.spinner("Computing SHAP values"):
            picture = partial(display.png, partial(draw, model, target=target))
            st.image(workspace().remember((model, draw, target), picture), width=_PICTURE_WIDTH)
    display.note(
        "SHAP values of 100 cases, and of one near the middle of the range. They add up to the prediction."
    )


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
        "Partial dependence. Each grey line is one case as the input crosses its range. The thick line is "
        "their mean, dashed where many of the cases leave the model's range."
        if second is None
        else "Partial dependence: the mean prediction as both inputs cross their ranges."
    )


if __name__ == "__main__":
    show()
