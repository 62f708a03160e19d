"""Prints the hardware and the peers' versions as JSON."""

import json
import os
import platform
import shutil
import subprocess
from importlib.metadata import version
from pathlib import Path

import system_blas

PACKAGES = ["numpy", "scipy", "numba", "cvxpy", "clarabel", "scs", "pandas", "polars"]
PACKAGES += ["scikit-learn", "glum", "skglm", "rehline", "cvqp"]

R_VERSIONS = """
cat("R", format(getRversion()), "")
for (name in c("quantreg", "robustbase"))
  if (nzchar(system.file(package = name))) cat(name, format(packageVersion(name)), "")
"""


def processor() -> str:
    if platform.system() == "Darwin":
        query = ["sysctl", "-n", "machdep.cpu.brand_string"]
        return subprocess.check_output(query, text=True).strip()
    facts = Path("/proc/cpuinfo")
    for line in facts.read_text().splitlines() if facts.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or "Unknown processor"


def programs() -> dict[str, str]:
    """Those that are installed."""
    words = []
    if shutil.which("Rscript"):
        words += subprocess.check_output(["Rscript", "-e", R_VERSIONS], text=True).split()
    if shutil.which("csdp"):
        usage = subprocess.run(["csdp"], capture_output=True, text=True, check=False)
        words += usage.stdout.split()[:2]
    return dict(zip(words[::2], words[1::2]))


if __name__ == "__main__":
    versions = {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}
    machine = {
        "cpu": processor(),
        "cores": len(os.sched_getaffinity(0))
        if hasattr(os, "sched_getaffinity")
        else os.cpu_count() or 1,
        "os": f"{platform.system()}, {platform.machine()}",
        "versions": versions | programs() | {"OpenBLAS kernels": system_blas.kernels() or "none"},
    }
    print(json.dumps(machine))
