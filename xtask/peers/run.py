"""Runs one job of `cargo xtask peers`, given as JSON."""

import importlib
import json
import sys

from protocol import Job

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
}

if __name__ == "__main__":
    job = Job(**json.loads(sys.argv[1]))
    module, name = ("data.prepare" if job.tool == "prepare" else HANDLERS[job.task]).split(".")
    getattr(importlib.import_module(module), name)(job)
