"""``earthpress list``: one screen of names, or the details of one."""

import argparse
import textwrap

from earthpress.cli.text import align
from earthpress.errors import unknown_name

_SCREEN_WIDTH = 80


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", help="a solver, study or model to describe in full")
    parser.add_argument("--details", action="store_true", help="also list the inputs of every solver")


def execute(arguments: argparse.Namespace) -> None:
    from earthpress.cli.solver_text import input_rows
    from earthpress.generators import get_solver, solver_names
    from earthpress.studies.predictors import bundled_model_names
    from earthpress.studies.study import bundled_study_names

    solvers, studies, models = solver_names(), bundled_study_names(), bundled_model_names()
    if arguments.name is not None:
        print(_details(arguments.name, solvers, studies, models))
        return
    print("Solvers, for 'earthpress solve NAME'. A wall file is one too.")
    print(_one_line_each({name: get_solver(name).summary for name in solvers}))
    print("Models, for 'earthpress predict NAME'. 'earthpress run NAME' rebuilds one.")
    print(_one_line_each({name: _about(name, studies, models) for name in sorted({*studies, *models})}))
    print("'earthpress list NAME' gives the inputs, ranges and errors of one.")
    for solver in map(get_solver, solvers if arguments.details else ()):
        print(f"\n{solver.name}: {solver.summary}\n{align([row[:-1] for row in input_rows(solver)], '  ')}")


def _one_line_each(texts: dict[str, str]) -> str:
    room = _SCREEN_WIDTH - max(map(len, texts)) - 5
    return align(
        [(name, textwrap.shorten(text, room, placeholder="...")) for name, text in texts.items()], "  "
    )


def _about(name: str, studies: list[str], models: list[str]) -> str:
    from earthpress.studies.predictors import BUNDLED, load_bundled
    from earthpress.studies.study import load_study

    if name not in studies:
        return f"(no study) {load_bundled(name).record.source}"
    return "(study only) " * (name not in models) + load_study(BUNDLED / f"{name}.toml").description


def _details(name: str, solvers: list[str], studies: list[str], models: list[str]) -> str:
    from earthpress.cli.predict_command import describe_model
    from earthpress.cli.solver_text import describe_solver
    from earthpress.generators import get_solver
    from earthpress.studies.predictors import load_bundled

    parts = []
    if name in solvers:
        parts.append(f"Solver {name}\n\n{describe_solver(get_solver(name), name)}")
    if name in studies:
        about = _about(name, studies, studies)
        parts.append(f"Study {name}\n\n{about}. 'earthpress init {name}' writes a copy to edit.")
    if name in models:
        model = load_bundled(name)
        parts.append("\n".join([f"Model {name}\n", describe_model(model), *model.record.notes]))
    if not parts:
        raise unknown_name("solver, study or model", name, [*solvers, *studies, *models])
    return "\n\n".join(parts)
