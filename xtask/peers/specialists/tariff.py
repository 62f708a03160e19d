"""Poisson claim counts on the rating factors of beMTPL97, three of which must be monotone."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, sparse

from protocol import Array, Job
from specialists.problem import US, Convex, SetUp, coefficients, ours

SLOPES = {"bm": 1, "ageph": -1, "power": 1}
BANDS = {"ageph": 15, "power": 10}


class Tariff(Convex):
    def __init__(self, job: Job) -> None:
        policies = pd.read_csv(Path(job.path, job.file or ""), nrows=job.rows or None)
        factors = policies[["coverage", "sex", "fuel", "use", "fleet", "bm"]].copy()
        for name, bands in BANDS.items():
            factors[name] = pd.qcut(policies[name], bands, labels=False, duplicates="drop")
        self.factors = factors.astype("category")
        columns = pd.get_dummies(self.factors, drop_first=True, dtype=float)
        self.design = sparse.csc_matrix(columns.to_numpy())
        self.claims = policies["nclaims"].to_numpy(float)
        self.offset = np.log(policies["expo"].to_numpy())
        # `steps @ w` has each ordered level's signed step from the one before.
        self.steps, self.is_ordered = np.eye(columns.shape[1]), np.zeros(columns.shape[1], bool)
        for name, slope in SLOPES.items():
            levels = np.flatnonzero(columns.columns.str.startswith(f"{name}_"))
            self.steps[levels[1:], levels[:-1]] = -1
            self.steps[levels] *= slope
            self.is_ordered[levels] = True
        self.order = -self.steps[self.is_ordered]

    def objective(self, point: Array) -> float:
        scores = self.design @ point[:-1] + point[-1] + self.offset
        return float(np.mean(np.exp(scores) - self.claims * scores))

    def feasible(self, point: Array) -> Array:
        steps = self.steps @ point[:-1]
        steps[self.is_ordered] = steps[self.is_ordered].clip(min=0)
        return np.append(np.linalg.solve(self.steps, steps), point[-1])

    def minimiser(self) -> Array:
        """L-BFGS-B on the steps, whose constraints are bounds."""
        levels = np.linalg.inv(self.steps)

        def point(steps: Array) -> Array:
            return np.append(levels @ steps[:-1], steps[-1])

        def loss(steps: Array) -> tuple[float, Array]:
            at = point(steps)
            slopes = np.exp(self.design @ at[:-1] + at[-1] + self.offset) - self.claims
            gradient = np.append(slopes @ self.design @ levels, slopes.sum())
            return self.objective(at), gradient / len(slopes)

        lower = np.append(np.where(self.is_ordered, 0, -np.inf), -np.inf)
        options = {"ftol": 0, "gtol": 1e-9, "maxcor": 100}
        start, bounds = np.zeros(len(lower)), optimize.Bounds(lower)
        return point(optimize.minimize(loss, start, jac=True, bounds=bounds, options=options).x)

    def set_ups(self, tool: str) -> Iterator[SetUp]:
        if tool == US:
            order = optimize.LinearConstraint(self.order, ub=0)
            table, offset = (self.design, self.claims), self.offset
            yield ours("GLMRegressor", *table, offset=offset, family="poisson", constraints=order)
        elif tool == "glum":
            import tabmat

            categories = tabmat.from_df(self.factors, drop_first=True, cat_threshold=2)
            mixed = tabmat.from_df(self.factors, drop_first=True)
            layouts = {"categorical": categories, "split": mixed, "CSC": self.design}
            for name, design in layouts.items():
                yield SetUp(name, partial(self.glum, design))
        else:
            from specialists.modelled import through_cvxpy

            yield through_cvxpy(tool, self.model)

    def glum(self, design: Any, tolerance: float) -> Array:
        from glum import GeneralizedLinearRegressor

        model = GeneralizedLinearRegressor(
            family="poisson",
            alpha=0,
            solver="irls-ls-monotonic",
            A_ineq=self.order,
            b_ineq=np.zeros(len(self.order)),
            gradient_tol=tolerance,
        )
        return coefficients(model.fit(design, self.claims, offset=self.offset))

    def model(self) -> tuple[Any, Any]:
        import cvxpy as cp

        point = cp.Variable(self.design.shape[1] + 1)
        scores = self.design @ point[:-1] + point[-1] + self.offset
        loss = cp.sum(cp.exp(scores)) - self.claims @ scores
        return cp.Problem(cp.Minimize(loss), [self.order @ point[:-1] <= 0]), point
