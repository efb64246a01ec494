"""What a drawing needs of the two fields: the pressure on the wall and the edge of the moving soil."""

import numpy as np

from earthpress.generators.fela.analysis import Analysis
from earthpress.generators.fela.fields import Mechanism, StressField, edge_frames
from earthpress.generators.fela.mesh import Side
from earthpress.generators.solution import Sketch

#: Soil slower than this share of the wall's greatest speed is drawn as at rest.
_AT_REST = 0.02


def wall_pressure(field: StressField) -> tuple[np.ndarray, np.ndarray]:
    """Return depths down the wall and the normal pressure at each; it may jump between elements."""
    mesh = field.mesh
    edges = mesh.boundary(Side.WALL)
    edges = edges[np.argsort(-mesh.nodes[mesh.ends[edges, 0], 1])]
    pressure = -np.einsum("eki,ei->ek", field.tractions(edges), edge_frames(mesh, edges)[0])
    return 0.0 - mesh.nodes[mesh.ends[edges], 1].ravel(), pressure.ravel()


def moving_elements(mechanism: Mechanism) -> np.ndarray:
    """Return a mask, over all elements, of those that take part in the collapse."""
    moving = np.zeros(len(mechanism.mesh.triangles), dtype=bool)
    moving[mechanism.mesh.finite] = np.linalg.norm(mechanism.controls.mean(axis=1), axis=1) > _AT_REST
    return moving


def failure_surfaces(mechanism: Mechanism) -> list[np.ndarray]:
    """Return the lines between moving soil and soil at rest."""
    mesh, moving = mechanism.mesh, moving_elements(mechanism).repeat(3)
    edges = mesh.ends[moving & (mesh.twins >= 0) & ~moving[mesh.twins]].tolist()
    lines = []
    while edges:
        lasts = {last for _, last in edges}
        line = next((edge for edge in edges if edge[0] not in lasts), edges[0])
        edges.remove(line)
        while onward := next((edge for edge in edges if edge[0] == line[-1]), None):
            edges.remove(onward)
            line.append(onward[1])
        lines.append(mesh.nodes[line, :2])
    return lines


def sketch_analysis(analysis: Analysis) -> Sketch:
    """Return the kinematic bound's failure surface with the static bound's wall pressure."""
    stresses, mechanism, height = analysis.bracket.stresses, analysis.bracket.mechanism, analysis.height
    problem = stresses.problem
    surfaces = failure_surfaces(mechanism) if mechanism else []
    reach = problem.width or 1.2 * max([0.8, *(line[:, 0].max() for line in surfaces)])
    depth, pressure = wall_pressure(stresses)
    return Sketch(
        wall=height * problem.face,
        ground=height * np.array([(0.0, 0.0), (reach, reach * np.tan(problem.beta))]),
        failure_surfaces=tuple(height * line for line in surfaces),
        depth=height * depth,
        pressure=analysis.stress_scale * pressure,
        pressure_label="normal pressure of the static field (kPa)",
        length_unit="m",
        far_wall=None if problem.width is None else height * np.array([(reach, 0.0), (reach, -1.0)]),
    )
