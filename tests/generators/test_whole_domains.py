"""Anywhere in a solver's declared domain there is a finite answer or a plain reason, never a crash."""

import math
import re
import warnings
from dataclasses import replace

import numpy as np
import pytest

from earthpress.errors import EarthpressError
from earthpress.generators import get_solver, solver_names
from earthpress.generators.wall_file import keys
from earthpress.generators.wall_file.solver import WallFile

#: Stands for the end of a range that has none.
FAR = 1e12
QUICK_BOUNDS = {"target_gap": 100, "max_elements": 200}
#: Cases for each solver. Limit analysis takes far longer than the others.
COUNTS = {"fela": 40, "fela-rotation": 24, "fela-coefficient": 24, "factors": 4, "hunchback": 150}
ORDINARY_WALL = {
    "wall": {"height": 6, "angle": 0, "unit_weight": 24, "base_friction": 25, "base_adhesion": 0},
    "ground": {
        **dict.fromkeys(("beta", "kh", "kv", "flow_ratio"), 0),
        **{"water_depth": 4, "surcharge": 10, "crack_depth": 1, "rock_depth": 1e3},
    },
    "layers": {
        **{"thickness": 2, "unit_weight": 18, "saturated_weight": 20, "phi": 30, "delta": 0, "cohesion": 5},
        **{"adhesion": 0, "dilation": 0, "ocr": 1, "alpha_a": 0.1, "n_p": 3},
    },
    "loads": {"from": 1, "to": 3, "pressure": 20},
}


def extreme_value(parameter, generator, corner):
    if not parameter.is_number:
        return generator.choice(parameter.choices or (True, False)).item()
    low, high = max(parameter.low, -FAR), min(parameter.high, FAR)
    low += parameter.low_open / FAR
    high -= parameter.high_open / FAR
    if corner or generator.random() < 0.5:
        return (low, high)[generator.integers(2)]
    if high - low > 1e6:  # every order of magnitude is as likely as any other
        return max(low, math.copysign(10 ** generator.uniform(-6, 6), generator.uniform(low, high)))
    value = generator.uniform(low, high)
    return round(value) if parameter.integer else value


def domain_cases(parameters, ordinary, count, seed=0):
    """Yield an ordinary case with one, two ... or all of its inputs moved; every fourth to a corner."""
    generator = np.random.default_rng(seed)
    for number in range(count):
        size = min(generator.geometric(0.3), len(parameters)) if number % 8 else len(parameters)
        moved = [parameters[index] for index in generator.permutation(len(parameters))[:size]]
        case = ordinary | {p.name: extreme_value(p, generator, corner=number % 4 == 0) for p in moved}
        for angle in ("delta", "beta"):  # these range over ±phi, whose ends are the true corners
            if angle in case and "phi" in case and generator.random() < 0.7:
                case[angle] = float(np.clip(case[angle], -case["phi"], case["phi"]))
        yield case


def built_in_cases(name, count, seed=0):
    solver = get_solver(name)
    settings = {key: value for key, value in QUICK_BOUNDS.items() if key in solver.parameters}
    settings |= {"slices": 6} if "slices" in solver.parameters else {}
    parameters = [parameter for parameter in solver.inputs if parameter.name not in settings]
    return solver, domain_cases(parameters, dict(solver.example) | settings, count, seed)


def wall_file_cases(method, count, seed=0):
    """Return a wall with water, a load, a body and two layers, every number of which is a parameter."""
    lines, ordinary, parameters = [], {}, [keys.STATE]
    for section, values in ORDINARY_WALL.items():
        lines.append(f"[[{section}]]" if section.endswith("s") else f"[{section}]")
        for key, value in values.items():
            name = key if key in ("phi", "delta", "beta") else f"{section}_{key}"
            lines.append(f'{key} = "{name}"')
            ordinary[name] = value
            parameters.append(replace(keys.bounded(keys.SECTIONS[section][key]), name=name))
        if section == "wall":
            foot = '["wall_height * tand(wall_angle)", "-wall_height"]'
            lines.append(f'body = [[0, 0], {foot}, ["-1 - wall_height", "-wall_height"], [-1, 0]]')
    lines += ["[[layers]]", "unit_weight = 19", "phi = 35", "[parameters]"]
    lines += [f"{name} = {value}" for name, value in ordinary.items()]
    solver = WallFile("\n".join(['state = "active"', *lines]))
    return solver, domain_cases(parameters, ordinary | QUICK_BOUNDS | {"method": method}, count, seed)


def outcome(solver, case):
    """Return "ok", "refused", or what went wrong. Numpy's warnings count, since users would see them."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            solution = solver.solve(**case)
            if not all(math.isfinite(value) for value in solution.values() if isinstance(value, float)):
                return "an output is not finite"
            solver.sketch(solution)
        except EarthpressError as error:
            if "no drawing" in str(error):
                return "ok"
            return f"unclear: {error}" if re.search(r"\bnan\b|\{\w+", str(error)) else "refused"
        except Exception as error:
            return repr(error)
    return "ok"


def check(solver, cases):
    outcomes = [(outcome(solver, case), case) for case in cases]
    assert [(what, case) for what, case in outcomes if what not in ("ok", "refused")] == []
    assert sum(what == "ok" for what, _ in outcomes) >= len(outcomes) // 5  # or the test would prove little


@pytest.mark.parametrize("name", solver_names())
def test_a_built_in_solver_answers_or_says_why_not(name):
    check(*built_in_cases(name, COUNTS.get(name, 250)))


@pytest.mark.parametrize(("method", "count"), [("diagram", 80), ("limit-analysis", 12)])
def test_a_wall_file_answers_or_says_why_not(method, count):
    check(*wall_file_cases(method, count))
