"""One solved wall: what its drawing, its profile and its calculation sheet are made from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from earthpress.generators.cases import Cases
from earthpress.generators.diagram.analysis import Diagram, solve_diagram
from earthpress.generators.diagram.profile import diagram_sketch
from earthpress.generators.solution import Sketch
from earthpress.generators.stability import Force, Stability
from earthpress.generators.wall_description import Wall
from earthpress.generators.wall_file.body import body_stability
from earthpress.generators.wall_sketch import section_sketch


@dataclass(frozen=True, eq=False)
class SolvedWall:
    """The ``Solution.details`` of a wall file."""

    wall: Wall  #: as the file gives it, before any reduction for dilation
    analysis: Any = None  #: the limit analysis, if that was the method

    @property
    def reduced(self) -> Wall:
        """The wall that was solved. Soil at rest does not fail, so its strength is not reduced."""
        return self.wall if self.wall.state == "rest" else self.wall.with_davis_reduction()

    @property
    def diagram(self) -> Diagram | None:
        """The diagram, as a batch of one, or None where that method does not apply."""
        diagram, cases = self._diagram
        return diagram if cases.ok[0] else None

    @property
    def diagram_answer(self) -> float:
        """The diagram's thrust, or the moment of all its forces about the centre of rotation."""
        wall, total = self.wall, self._diagram[0].total
        answers = {
            "slide": total.horizontal,
            "rotate-top": total.horizontal * wall.height - total.tipping + total.vertical_moment,
            "rotate-toe": total.tipping + total.vertical * wall.face[-1][0] - total.vertical_moment,
        }
        return np.asarray(answers[wall.movement]).item()

    @property
    def why_no_diagram(self) -> str:
        return self._diagram[1].message_column()[0]

    @cached_property
    def stability(self) -> Stability | None:
        """The forces on the body, or None without a body or in the passive state."""
        if self.wall.body is None or self.wall.state == "passive":
            return None
        if self.analysis is None:
            return body_stability(self.wall.as_batch(), self._diagram[0].forces)
        from earthpress.generators.fela.real_wall import wall_load

        load = Force("Soil and water, from the static field", *wall_load(self.analysis))
        return body_stability(self.wall.as_batch(), [load])

    def sketch(self) -> Sketch:
        if self.analysis is None:
            return replace(diagram_sketch(self._diagram[0]), section=self.wall)
        from earthpress.generators.fela.outline import sketch_analysis

        body = section_sketch(self.wall).body
        return replace(sketch_analysis(self.analysis), section=self.wall, body=body)

    @cached_property
    def _diagram(self) -> tuple[Diagram, Cases]:
        cases = Cases({}, 1)
        with np.errstate(all="ignore"):  # a refused wall may hold anything
            return solve_diagram(self.reduced.as_batch(), cases), cases
