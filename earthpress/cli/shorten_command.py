"""``earthpress shorten``."""

import argparse

from earthpress.cli.stages import staged_progress
from earthpress.cli.summary import print_formula_summary
from earthpress.cli.sweep_options import add_force_option
from earthpress.training.shortening.goal import USUAL_EFFORT


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", help="a model file or a bundled name, of any kind; it is never overwritten")
    add("--out", required=True, metavar="DIR", help="folder for the new model and its formula sheet")
    add("--tolerance", type=percentage, metavar="PERCENT", help="seek the fewest constants within this error")
    add("--hidden", type=int, metavar="N", help="instead, seek the best formula of this many neurons")
    add("--no-derived", action="store_true", help="do not try products and logarithms of the inputs")
    add(
        "--effort", type=float, default=USUAL_EFFORT, metavar="N",
        help=f"most work on the formula's structure, in about seconds (default: {USUAL_EFFORT:g})",
    )  # fmt: skip
    add("--seed", type=int, default=0, metavar="N", help="seed of the points and the search (default: 0)")
    add_force_option(parser)


def percentage(text: str) -> float:
    return float(text.removesuffix("%"))


def execute(arguments: argparse.Namespace) -> None:
    from earthpress.api.shorten import shorten

    with staged_progress() as progress:
        result = shorten(
            arguments.model,
            arguments.out,
            tolerance=arguments.tolerance,
            hidden=arguments.hidden,
            derived=not arguments.no_derived,
            effort=arguments.effort,
            seed=arguments.seed,
            force=arguments.force,
            progress=progress,
        )
    print_formula_summary(result)
