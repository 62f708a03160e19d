"""CSDP on an SDPA file, by the calls that its program makes, so that only the solve is timed."""

import contextlib
import ctypes
import ctypes.util
import tempfile
import time
from ctypes import byref, c_double, c_int, c_void_p
from pathlib import Path

import system_blas
from protocol import Absent, send
from suites import Ending, time_solves
from suites.files import text

# CSDP's primal is the file's dual. 3 is an answer of reduced accuracy, which counts if it is right.
STATUSES = {0: "converged", 1: "unbounded", 2: "infeasible", 3: "converged"}


class BlockMatrix(ctypes.Structure):
    _fields_ = (("count", c_int), ("blocks", c_void_p))


def solve(csdp: ctypes.CDLL) -> Ending:
    """It rearranges the problem as it solves, so each attempt reads the file again."""
    order, count, cost = c_int(), c_int(), BlockMatrix()
    sides, constraints = c_void_p(), c_void_p()
    problem = order, count, cost, sides, constraints
    if csdp.read_prob(b"problem.dat-s", *map(byref, problem), 0) != 0:
        raise RuntimeError("CSDP cannot read the file")
    point, primal, dual = (BlockMatrix(), c_void_p(), BlockMatrix()), c_double(), c_double()
    send("start")
    start = time.perf_counter()
    csdp.initsoln(*problem, *map(byref, point))
    code = csdp.easy_sdp(*problem, c_double(0), *map(byref, (*point, primal, dual)))
    seconds = time.perf_counter() - start
    csdp.free_prob(*problem, *point)
    return Ending(seconds, STATUSES.get(code, f"code-{code}"), dual.value)


def run(path: Path, tolerance: float) -> None:
    library = ctypes.util.find_library("sdp")
    if library is None:
        raise Absent("CSDP's shared library, libsdp")
    system_blas.match_numpy()
    csdp, problem = ctypes.CDLL(library), text(path)
    # Its dependencies' symbols are found through it.
    blas = "" if hasattr(csdp, "openblas_get_config") else "without OpenBLAS"
    settings = dict.fromkeys(("axtol", "atytol", "objtol"), tolerance) | {"printlevel": 0}
    # It takes its settings only from the working folder.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("problem.dat-s").write_text(problem)
        Path("param.csdp").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))
        time_solves(lambda: solve(csdp), blas)
