"""``earthpress run``."""

import argparse

from earthpress.cli.stages import staged_progress
from earthpress.cli.summary import print_summary


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", help="a TOML file or a bundled name; see 'earthpress list'")
    parser.add_argument("--out", metavar="DIR", help="folder for the results (default: out/STUDY)")
    parser.add_argument("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="solve on this Dask scheduler")


def execute(arguments: argparse.Namespace) -> None:
    from pathlib import Path

    from earthpress.studies.pipeline import run
    from earthpress.studies.study import load_study

    study = load_study(arguments.study)
    out = arguments.out or Path("out", Path(arguments.study).stem)
    with staged_progress() as progress:
        result = run(study, out, jobs=arguments.jobs, scheduler=arguments.scheduler, progress=progress)
    print_summary(result)
