"""``earthpress run``."""

import argparse

from earthpress.cli.stages import staged_progress
from earthpress.cli.summary import print_summary
from earthpress.cli.sweep_options import add_force_option, add_sweep_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", help="a TOML file or a bundled name; see 'earthpress list'")
    parser.add_argument("--out", metavar="DIR", help="folder for the results (default: out/STUDY)")
    add_force_option(parser)
    add_sweep_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    from pathlib import Path

    from earthpress.api.run import run
    from earthpress.studies.study import load_study

    study = load_study(arguments.study)
    out = arguments.out or Path("out", Path(arguments.study).stem)
    with staged_progress() as progress:
        result = run(
            study,
            out,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            retry_failed=arguments.retry_failed,
            progress=progress,
            force=arguments.force,
        )
    print_summary(result)
