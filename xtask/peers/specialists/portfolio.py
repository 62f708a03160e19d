"""The long-only portfolio of least CVaR, on returns with one heavy-tailed market factor."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

import ladder
from protocol import Array, Job
from specialists.problem import Convex, SetUp

LEVEL = 0.95


class Portfolio(Convex):
    def __init__(self, job: Job) -> None:
        random = np.random.default_rng(1)
        self.losses = random.normal(size=(job.rows, job.features))
        self.losses += random.standard_t(4, (job.rows, 1)) * random.uniform(0.2, 1, job.features)
        self.losses *= 0.01
        self.losses -= random.uniform(0, 0.002, job.features)

    def objective(self, point: Array) -> float:
        losses = self.losses @ point
        threshold = np.quantile(losses, LEVEL, method="inverted_cdf")
        return float(threshold + (losses - threshold).clip(min=0).mean() / (1 - LEVEL))

    def feasible(self, point: Array) -> Array:
        shares = point.clip(min=0)
        return np.asarray(shares / shares.sum())

    def excesses(self) -> Array:
        """Maps the shares and a threshold to each loss less that, in per cent for a scale of 1."""
        return np.column_stack([100 * self.losses, np.full(len(self.losses), -1.0)])

    def minimiser(self) -> Array:
        from specialists import piecewise

        count, assets = self.losses.shape
        cost = np.append(np.zeros(assets), 1 - LEVEL)
        return piecewise.minimise(self.excesses(), np.zeros(count), cost, assets)[:-1]

    def set_ups(self, tool: str) -> Iterator[SetUp]:
        if tool == "cvqp":
            yield SetUp("", partial(self.cvqp, self.excesses()))
        elif tool == "Clarabel":
            yield SetUp("", partial(self.clarabel, self.linear_program()))
        else:
            from specialists.modelled import through_cvxpy

            yield through_cvxpy(tool, self.model)

    def cvqp(self, excesses: Array, tolerance: float) -> Array:
        """It only bounds a CVaR, so it minimises the least bound."""
        import cvqp

        assets = self.losses.shape[1]
        cost = np.append(np.zeros(assets), 1)
        rows = np.vstack([1 - cost, np.eye(assets, assets + 1)])
        lower, upper = np.append(1, np.zeros(assets)), np.append(1, np.full(assets, np.inf))
        # Of the weights and intervals that were tried, these took the fewest steps.
        simplex = (10 * part for part in (rows, lower, upper))
        settings = cvqp.Settings(abstol=tolerance / 10, reltol=tolerance, check_interval=10)
        found = cvqp.solve(None, cost, excesses, *simplex, LEVEL, 0, settings=settings)
        return np.asarray(found.x[:-1])

    def linear_program(self) -> tuple[Any, ...]:
        """In the shares, the threshold and each row's excess. It is built off the clock."""
        import clarabel

        count, assets = self.losses.shape
        budget, slack = np.append(np.ones(assets), 0)[None], -sparse.eye(count)
        blocks = [
            [sparse.csc_matrix(budget), None],
            [-sparse.eye(assets, assets + 1), None],
            [sparse.csc_matrix(self.excesses()), slack],
            [None, slack],
        ]
        matrix = sparse.csc_matrix(sparse.bmat(blocks, "csc"))
        height, width = matrix.shape
        cost = np.concatenate([np.zeros(assets), [(1 - LEVEL) * count], np.ones(count)])
        cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(height - 1)]
        return sparse.csc_matrix((width, width)), cost, matrix, np.eye(1, height)[0], cones

    def clarabel(self, program: tuple[Any, ...], tolerance: float) -> Array:
        import clarabel

        found = clarabel.DefaultSolver(*program, ladder.clarabel_settings(tolerance)).solve()
        return np.array(found.x[: self.losses.shape[1]])

    def model(self) -> tuple[Any, Any]:
        import cvxpy as cp

        shares, threshold = cp.Variable(self.losses.shape[1], nonneg=True), cp.Variable()
        risk = threshold + cp.mean(cp.pos(self.losses @ shares - threshold)) / (1 - LEVEL)
        return cp.Problem(cp.Minimize(risk), [cp.sum(shares) == 1]), shares
