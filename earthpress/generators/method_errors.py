"""How far each approximate method can be from limit analysis, stated once.

A solver puts the sentence in the warnings of every result that it applies to. From there it reaches figures
and the ``message`` column of tables, and ``method_notes`` carries it into models trained on those tables.
``python -m benchmarks method_errors`` searches for each figure, and fails if it finds a larger one.
"""

from collections.abc import Iterable
from dataclasses import dataclass

# Each is in % of the limit analysis, measured from whichever of its bounds is further away, and rounded up.
HUNCHBACK_LOW, HUNCHBACK_UNSATURATED_LOW = 14, 35
NARROW_LOW, NARROW_HIGH = 15, 60
STRESS_FIELD_PASSIVE_LOW, STRESS_FIELD_ACTIVE_HIGH = 40, 55
COULOMB_ACTIVE_LOW = 60
#: The largest error of a ``coulomb`` result that has no warning.
COULOMB_UNWARNED = 7
DIAGRAM_ACTIVE_LOW, DIAGRAM_PASSIVE_HIGH = 10, 100
#: The same for the active diagram on two layers of sand.
DIAGRAM_UNWARNED = 2


@dataclass(frozen=True)
class MethodError:
    """The warning of one method.

    ``text`` is ASCII, or every table that holds it would start with a byte-order mark.
    ``cue`` marks it in the messages of tables from version 0.1. Without one, it applies to all their rows.
    """

    solver: str
    text: str
    cue: str = ""


HUNCHBACK = MethodError(
    "hunchback",
    f"The slice method errs on the unsafe side: its horizontal load is up to {HUNCHBACK_LOW} % below limit "
    f"analysis in dry soil, and {HUNCHBACK_UNSATURATED_LOW} % with the default suction, for heights from "
    "4 m, faces up to 20 deg and phi up to 45 deg. Other walls can be worse. Check by limit analysis.",
)
NARROW = MethodError(
    "narrow",
    "The arching method is approximate: in its studied range, its moment about the top is from "
    f"{NARROW_LOW} % below limit analysis (unsafe) to {NARROW_HIGH} % above, and can be further off where "
    "the wall is in tension. Check with fela-rotation.",
)
STRESS_FIELD = {
    state: MethodError(
        "stress-field",
        f"Where the stress field has a discontinuity, K is only a safe bound: up to {percent} % {side} the "
        f"exact {state} thrust on a vertical wall with phi up to 45 deg. fela brackets it.",
        cue=f"exact {state} thrust",
    )
    for state, side, percent in (
        ("passive", "below", STRESS_FIELD_PASSIVE_LOW),
        ("active", "above", STRESS_FIELD_ACTIVE_HIGH),
    )
}
COULOMB_ROUGH = MethodError(
    "coulomb",
    "Coulomb's passive value is unsafe (too high) for delta > phi/3, because the real failure surface is "
    "curved: it is 5 times the exact one at phi = delta = 40 deg, and has no upper limit. "
    "Use stress-field instead.",
    cue="for delta > phi/3",
)
COULOMB_PASSIVE = MethodError(
    "coulomb",
    "Where a plane wedge fits poorly, as on slopes and leaning walls, Coulomb's passive value is unsafe "
    "(too high), from a few percent to several times the exact one. Use stress-field instead.",
    cue="fits this case poorly",
)
COULOMB_ACTIVE = MethodError(
    "coulomb",
    "Where a plane wedge fits poorly, as with negative wall friction or an overhang, Coulomb's active value "
    f"is unsafe: up to {COULOMB_ACTIVE_LOW} % too low on a vertical wall with phi up to 45 deg. "
    "Use stress-field or fela.",
    cue="Coulomb's active value",
)
DIAGRAM_LAYERS = {
    state: MethodError(
        "diagram",
        "The diagram takes each layer as if it were alone, which can be unsafe here: on two sands with phi "
        f"from 24 to 40 deg, under slopes up to 14 deg, its {state} thrust is up to {percent} % too {side}. "
        "Check it by limit analysis.",
    )
    for state, side, percent in (
        ("active", "low", DIAGRAM_ACTIVE_LOW),
        ("passive", "high", DIAGRAM_PASSIVE_HIGH),
    )
}
DIAGRAM_ROUGH = MethodError(
    "diagram",
    "On a rough wall, a surcharge or an upper layer gives less passive resistance than K times its weight, "
    "so this thrust can be too high. Check it by limit analysis.",
)
_ALL = (
    HUNCHBACK,
    NARROW,
    *STRESS_FIELD.values(),
    COULOMB_ROUGH,
    COULOMB_PASSIVE,
    COULOMB_ACTIVE,
    *DIAGRAM_LAYERS.values(),
    DIAGRAM_ROUGH,
)


def method_notes(messages: Iterable[object], solver_name: str | None = None) -> list[str]:
    """Return the warnings that a model must carry if it is trained on rows with these ``messages``.

    ``solver_name`` is the solver that made the rows, if that is recorded.
    """
    distinct = "\n".join(message for message in set(messages) if isinstance(message, str))
    return [
        error.text
        for error in _ALL
        if error.text in distinct or (error.cue in distinct if error.cue else error.solver == solver_name)
    ]
