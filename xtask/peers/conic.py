"""SCS and Clarabel through CVXPY, each at the loosest tolerance that reaches the gap."""

import time
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

import ladder
from data import mean_cost
from protocol import ETA, GAP, LAMBDA, Job, send
from smooth import Eliminated


def options(job: Job, tolerance: float) -> dict[str, float]:
    if job.tool == "SCS":
        return {"eps_abs": tolerance, "eps_rel": tolerance}
    return ladder.clarabel_options(tolerance)


def race(job: Job, problem: Any, set_up: float, feasible_objective: Callable[[], float]) -> None:
    """Times the solver alone. Its answer is made feasible, off the clock, before it is judged."""
    data, chain, inverse = problem.get_problem_data(job.tool.upper(), solver_opts={})

    def attempt(tolerance: float) -> tuple[float, float]:
        send("start")
        raw = chain.solve_via_data(problem, data, solver_opts=options(job, tolerance))
        send("stop")
        try:
            problem.unpack_results(raw, chain, inverse)
        except cp.SolverError as error:
            raise ladder.Failed from error
        if problem.status not in cp.settings.SOLUTION_PRESENT:
            raise ladder.Failed
        seconds = problem.solver_stats.solve_time + (problem.solver_stats.setup_time or 0)
        return set_up + seconds, job.gap(feasible_objective())

    ladder.race([ladder.Way("", attempt)], GAP, lambda gap: 1 - gap)


def huber(job: Job) -> None:
    features, targets = job.columns()
    start = time.perf_counter()
    objective = Eliminated(features, targets, huber=True)
    root = np.linalg.cholesky(objective.covariance / ETA).T
    set_up = time.perf_counter() - start
    weights = cp.Variable(job.features)
    # As a sum, not a mean, the terms have unit scale, which suits the solvers' tolerances.
    loss = cp.sum(cp.huber(features @ weights - targets))
    bounds = cp.norm(weights) + cp.norm(root @ weights)
    problem = cp.Problem(cp.Minimize(loss + job.rows * LAMBDA * bounds))
    race(job, problem, set_up, lambda: objective(np.asarray(weights.value))[0])


def clustering(job: Job) -> None:
    """With `We = e` eliminated, as SIPM has it."""
    observations = job.stream()
    start = time.perf_counter()
    cost = mean_cost(observations)
    set_up = time.perf_counter() - start
    matrix = cp.Variable(cost.shape, PSD=True)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, matrix))), [cp.trace(matrix) == 1])

    def feasible_objective() -> float:
        values, vectors = np.linalg.eigh(np.asarray(matrix.value))
        values = values.clip(min=0)
        return float(np.vdot(cost, (vectors * values) @ vectors.T) / values.sum())

    race(job, problem, set_up, feasible_objective)
