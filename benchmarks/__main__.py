"""Run the benchmarks: ``python -m benchmarks [NAME ...]``. Exits 1 if a target is missed."""

import argparse
import importlib
import os
from pathlib import Path


def main() -> int:
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(known)}")
    names = parser.parse_args().names or known
    if unknown := set(names) - set(known):
        parser.error(f"no benchmark named {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    # One BLAS thread for us and the peers alike, so that CPU times compare. Set before numpy loads.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    missed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        for figure in importlib.import_module(f"benchmarks.bench_{name}").run():
            print(figure, flush=True)
            if not figure.met:
                missed.append(figure.name)
    print(f"\nMissed: {'; '.join(missed)}" if missed else "\nEvery target was met.")
    return 1 if missed else 0


if __name__ == "__main__":
    raise SystemExit(main())
