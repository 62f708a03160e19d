"""Runs one job of `cargo xtask peers`, given as JSON."""

import importlib
import json
import sys

import specialists
from protocol import Absent, Job, send

# Modules are imported on demand, since Numba and CVXPY take seconds to load.
HANDLERS = {
    "regression_step": "regression_step.run",
    "clustering_step": "matrix_steps.clustering",
    "tasks_step": "matrix_steps.tasks",
    "gradient": "smooth.gradient",
    "geman_mcclure": "smooth.solve",
    "huber": "conic.huber",
    "clustering_solve": "conic.clustering",
    "csv": "tables.read",
    "bandwidth": "limits.bandwidth",
    "product": "limits.product",
    "conic_file": "suites.run",
}


def run(job: Job) -> None:
    if job.task in specialists.PROBLEMS:
        specialists.run(job)
        return
    module, name = ("data.prepare" if job.tool == "prepare" else HANDLERS[job.task]).split(".")
    getattr(importlib.import_module(module), name)(job)


if __name__ == "__main__":
    try:
        run(Job(**json.loads(sys.argv[1])))
    except Absent as cause:
        send({"absent": str(cause)})
