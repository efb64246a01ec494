"""The wall on the Calculate page, which stays the same when the method changes."""

import math
from dataclasses import dataclass, field
from typing import Any

from earthpress import expressions
from earthpress.app.same_wall import hunch_of
from earthpress.formatting import show_value
from earthpress.generators import Solver, get_solver
from earthpress.parameters import RATIO_FORMULAS, Parameter, Value

_HUNCH, _FACES = ("theta", "hunch_depth"), ("theta1", "theta2")
#: Inputs that describe one thing in different ways. A method that takes any of them takes that thing.
_TWINS = (("delta", "delta_ratio", "roughness"), ("beta", "beta_ratio"), (*_HUNCH, *_FACES))
#: A method that lacks these still solves the same wall: its result is dimensionless, or it has no mesh.
_HARMLESS = ("height", "unit_weight", "target_gap", "max_elements")


@dataclass
class KeptWall:
    """The last value of every input that any method has shown."""

    values: dict[str, Value] = field(default_factory=dict)
    #: The inputs whose value is not the default of the method that they were given to.
    changed: dict[str, Parameter] = field(default_factory=dict)
    #: Counts the times that the wall was replaced, so that the fields start again.
    edition: int = 0

    def start_for(self, solver: Solver, parameter: Parameter) -> Value | None:
        """Return the value to show. The example fills in only what the wall cannot."""
        if parameter.name in self.values:
            return self.values[parameter.name]
        is_needed = parameter.default is None and not parameter.optional
        return solver.example.get(parameter.name) if is_needed else parameter.default

    def keep(self, solver: Solver, shown: dict[str, Any]) -> None:
        """Remember a method's inputs as shown, and work out their twins for the other methods."""
        for twins in _TWINS:
            for name in twins if shown.keys() & twins else ():
                self.values.pop(name, None)
                self.changed.pop(name, None)
        for name, value in shown.items():
            self.values.pop(name, None)
            self.changed.pop(name, None)
            if value is not None:
                self.values[name] = value
            if value not in (None, solver.parameters[name].default):
                self.changed[name] = solver.parameters[name]
        numbers = {name: value for name, value in shown.items() if isinstance(value, float)}
        self.values |= {
            name: float(show_value(value)) for name, value in _twins_of(numbers).items() if name not in shown
        }

    def replace_by_example(self, solver: Solver) -> None:
        self.values, self.changed, self.edition = {}, {}, self.edition + 1
        self.keep(solver, dict(solver.example))

    def beyond(self, solver: Solver) -> list[tuple[Parameter, Value]]:
        """Return what has been set on the wall and is left out by this method."""
        taken = {*solver.parameters, *_HARMLESS}
        taken |= {name for twins in _TWINS if taken & set(twins) for name in twins}
        return [
            (parameter, self.values[name])
            for name, parameter in self.changed.items()
            # A method without a state is an active one.
            if name not in taken and self.values[name] not in ("active", 0)
        ]


def _twins_of(numbers: dict[str, float]) -> dict[str, float]:
    known = dict(numbers)
    if "roughness" in known:
        known["delta_ratio"] = known["roughness"]
    if set(_FACES) <= known.keys():
        known |= hunch_of(known["theta1"], known["theta2"])
    faces = {name: get_solver("hunchback").conversions[name] for name in _FACES}
    for name, text in (RATIO_FORMULAS | faces).items():
        tree = expressions.parse(text)
        if name not in known and set(expressions.names_in(tree)) <= known.keys():
            known[name] = float(expressions.evaluate(tree, known))
    if "delta_ratio" in known:
        known["roughness"] = known["delta_ratio"]
    return {name: value for name, value in known.items() if math.isfinite(value)}
