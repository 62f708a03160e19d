"""An R process that holds a table, so that neither its start nor its reading is timed."""

import ctypes
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import system_blas
from protocol import Absent, Array

PR_SET_PDEATHSIG = 1


def end_with_parent() -> None:
    """If this script is killed at the time limit, R must not run on beside the next tool."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


@contextmanager
def session(
    package: str, design: Array, targets: Array, level: float = 0
) -> Iterator[Callable[[float], Array]]:
    """Gives a function from a tolerance to the coefficients. See session.R."""
    if shutil.which("Rscript") is None:
        raise Absent(f"Rscript with the package {package}")
    system_blas.match_numpy()
    script = Path(__file__).with_name("session.R")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "columns.f64")
        np.vstack([design.T, targets]).tofile(path)
        process = subprocess.Popen(
            ["Rscript", script, package, path, *map(str, (*design.shape, level))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            preexec_fn=end_with_parent if sys.platform == "linux" else None,  # noqa: PLW1509
        )

        def answer() -> list[str]:
            words = process.stdout.readline().split() if process.stdout else []
            if not words:
                raise RuntimeError(f"R ended with the code {process.wait()}")
            return words

        greeting = answer()

    def fit(tolerance: float) -> Array:
        print(tolerance, file=process.stdin, flush=True)
        return np.array(answer(), dtype=float)

    with process:
        if greeting != ["ready"]:
            raise Absent(f"the R package {package}")
        yield fit
