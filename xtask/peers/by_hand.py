"""Times tools on one fit of `cargo xtask peers`, with the installed `sipm` and no time limit."""

import argparse
import os
from pathlib import Path

for library in ("RAYON", "OMP", "OPENBLAS", "NUMBA"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

import specialists
from protocol import Job


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=specialists.PROBLEMS)
    parser.add_argument("tools", nargs="+", help="SIPM, or a peer as the table names it")
    parser.add_argument("--rows", type=int, default=0, help="with a file, 0 takes them all")
    parser.add_argument("--features", type=int, default=0)
    parser.add_argument("--nonzeros", type=int, default=0, help="in each row; 0 is dense")
    parser.add_argument("--file", type=Path, help="the real data")
    parser.add_argument("--reference", type=float, nargs="+", help="as an earlier run printed it")
    flags = parser.parse_args()
    if not (flags.file or flags.rows and flags.features):
        parser.error("give --file, or --rows and --features")
    job = Job("", 1, flags.task, flags.rows, flags.features, "", nonzeros=flags.nonzeros)
    if flags.file:
        job.path, job.file = str(flags.file.parent), flags.file.name
    problem = specialists.pose(job)
    reference = flags.reference or problem.reference()
    print("--reference", *reference)
    for tool in flags.tools:
        print(tool, flush=True)
        problem.race(tool, reference)


if __name__ == "__main__":
    main()
