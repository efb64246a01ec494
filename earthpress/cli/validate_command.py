"""``earthpress validate``: recompute the published tables, and exit 1 on a miss."""

import argparse
import textwrap

from earthpress.cli.text import align
from earthpress.errors import unknown_name
from earthpress.reports.validation import SOURCES, Check, TableResult, validate_source


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="*", metavar="SOURCE", help=f"default: all of {', '.join(SOURCES)}")
    parser.add_argument(
        "--all", action="store_true", help="solve every limit-analysis cell too, not a sample; this is slow"
    )


def execute(arguments: argparse.Namespace) -> int:
    for name in arguments.sources:
        if name not in SOURCES:
            raise unknown_name("source", name, SOURCES)
    checks: list[Check] = []
    for name in dict.fromkeys(arguments.sources or SOURCES):
        for result in validate_source(name, arguments.all):
            print(_describe(result), end="\n\n", flush=True)
            checks += result.checks
    judged = [check for check in checks if check.tolerance is not None]
    missed = sum(not check.passed for check in judged)
    unjudged = f"; {len(checks) - len(judged)} more reported without a tolerance" if checks != judged else ""
    print(f"{len(judged) - missed} of {len(judged)} checks within tolerance{unjudged}.")
    return 1 if missed else 0


def _describe(result: TableResult) -> str:
    rows = [("Compared", "Deviation", "Tolerance", ""), *map(_row, result.checks)]
    faults = [
        textwrap.fill(text, 108, initial_indent="- ", subsequent_indent="  ") for text in result.misprints
    ]
    body = "\n".join([align(rows), *(["Known misprints and limits:", *faults] if faults else [])])
    return f"{result.credit}\n{result.title}, recomputed with {result.solver}\n{textwrap.indent(body, '  ')}"


def _row(check: Check) -> tuple[str, str, str, str]:
    deviation = f"{check.deviation:.3g} {check.unit}"
    if check.tolerance is None:
        return check.compared, deviation, "none", "reported"
    return (
        check.compared,
        deviation,
        f"{check.tolerance:.3g} {check.unit}",
        "ok" if check.passed else "MISSED",
    )
