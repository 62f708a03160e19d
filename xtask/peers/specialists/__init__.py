"""Fits by the Python package, beside the tools that specialise in each."""

import importlib

from protocol import Job, report
from specialists.problem import Problem

PROBLEMS = {
    "tariff": "tariff.Tariff",
    "logistic": "logistic.Logistic",
    "signed_logistic": "logistic.Signed",
    "lasso": "least_squares.Lasso",
    "nnls": "least_squares.Nonnegative",
    "quantile": "quantile.Quantile",
    "cvar": "portfolio.Portfolio",
    "robust": "robust.Robust",
    "ball": "models.Ball",
    "correlation": "models.Correlation",
    "variation": "models.Variation",
}


def pose(job: Job) -> Problem:
    module, name = PROBLEMS[job.task].split(".")
    problem: Problem = getattr(importlib.import_module(f"specialists.{module}"), name)(job)
    return problem


def run(job: Job) -> None:
    """Each process draws the data again from the seed, so preparing only finds the reference."""
    if job.tool == "prepare":
        report(0, pose(job).reference())
    else:
        pose(job).race(job.tool, job.reference)
