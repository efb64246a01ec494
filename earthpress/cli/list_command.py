"""``earthpress list``."""

import argparse

from earthpress.cli.text import align


def configure(parser: argparse.ArgumentParser) -> None:
    """The command takes no options."""


def execute(arguments: argparse.Namespace) -> None:
    from earthpress.cli.solver_text import input_rows
    from earthpress.generators import get_solver, solver_names
    from earthpress.studies.predictors import bundled_model_names, load_bundled
    from earthpress.studies.study import BUNDLED, bundled_study_names, load_study

    print("Solvers ('earthpress solve NAME --help' adds meanings and outputs)")
    for solver in map(get_solver, solver_names()):
        print(f"\n  {solver.name}: {solver.summary}")
        print(align([row[:-1] for row in input_rows(solver)], "    "))
    studies = [(name, load_study(BUNDLED / f"{name}.toml").description) for name in bundled_study_names()]
    print(f"\nStudies ('earthpress run NAME')\n\n{align(studies, '  ')}")
    models = {name: load_bundled(name) for name in bundled_model_names()}
    rows = [
        (name, f"{', '.join(m.target_names)} from {', '.join(m.input_names)}") for name, m in models.items()
    ]
    print(f"\nModels ('earthpress predict NAME' shows ranges and errors)\n\n{align(rows, '  ')}")
