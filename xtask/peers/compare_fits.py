"""Compare the default fits with those of R and scikit-learn, and print a table."""

import argparse
import sys
import tempfile
from pathlib import Path

from fits import clusters, regression, tasks
from fits.tools import Bench
from protocol import Absent

GROUPS = {
    group.__name__: group
    for group in [
        regression.clean,
        regression.outliers,
        regression.intervals,
        tasks.mixed,
        tasks.growth,
        clusters.kmeans,
    ]
}


def main(program: Path, arguments: list[str]) -> bool:
    """Whether every target was met. A quick run is too small to judge."""
    parser = argparse.ArgumentParser("cargo xtask fits", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=list(GROUPS))
    parser.add_argument("--learning", type=Path, metavar="DIR", help="the real grouped data")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--quick", action="store_true", help="only check that everything runs")
    flags, is_met = parser.parse_args(arguments), True
    print("| Work | Measure | Found | Target |\n|---|---|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(program, Path(folder), flags.learning, flags.seed, flags.quick)
        for name in flags.only:
            try:
                for row in GROUPS[name](bench):
                    print(row.markdown(), flush=True)
                    is_met &= row.is_met or flags.quick
            except Absent as cause:
                print(f"| {name} | not run: it needs {cause} | | |", flush=True)
    return is_met


if __name__ == "__main__":
    sys.exit(0 if main(Path(sys.argv[1]), sys.argv[2:]) else 1)
