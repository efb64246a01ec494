"""Active thrust by trial wedges, with a line load behind the wall: a case that no built-in solver covers."""

import math

from scipy.optimize import minimize_scalar


def thrust(phi, delta_ratio, line_load, distance, height, unit_weight):
    """Return the largest thrust (kN/m) of a plane wedge on a vertical wall under level ground."""
    friction, wall_friction = math.radians(phi), math.radians(phi * delta_ratio)

    def reaction(angle, load):
        weight = 0.5 * unit_weight * height**2 / math.tan(angle) + load
        return weight * math.sin(angle - friction) / math.cos(angle - friction - wall_friction)

    def largest(load, steepest):
        best = minimize_scalar(lambda angle: -reaction(angle, load), bounds=(friction, steepest))
        return max((reaction(angle, load), angle) for angle in (best.x, steepest))

    candidates = [largest(0.0, math.pi / 2)]
    through_load = math.atan2(height, distance)  # only flatter planes put the load on the wedge
    if through_load > friction:
        candidates.append(largest(line_load, through_load))
    force, angle = max(candidates)
    return {"thrust": force, "plane_angle": math.degrees(angle)}
