"""Logistic regression with a small ridge, on a LIBSVM file or on drawn rows."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, sparse, special

from protocol import Array, Job
from specialists.problem import US, Convex, SetUp, coefficients, draw, ours, unknown

ALPHA = 2e-5
"""The penalty is half of this times the weights' sum of squares."""


def table(job: Job) -> tuple[Any, Array]:
    """The design, and a number for each row whose sign is its class."""
    random = np.random.default_rng(2)
    if job.file:
        from sklearn.datasets import load_svmlight_file

        design, labels = load_svmlight_file(Path(job.path, job.file))
        return design[: job.rows or None], labels[: job.rows or None]
    if job.nonzeros:
        shape, density = (job.rows, job.features), job.nonzeros / job.features
        design = sparse.random_array(
            shape, density=density, format="csr", rng=random, data_sampler=random.standard_normal
        )
        scores = design @ random.normal(0, job.nonzeros**-0.5, job.features)
    else:
        design, scores = draw(job)
    return design, scores + random.logistic(size=job.rows)


class Logistic(Convex):
    lower = -np.inf

    def __init__(self, job: Job) -> None:
        self.design, scores = table(job)
        self.labels = (scores > 0).astype(float)

    def loss(self, point: Array) -> tuple[float, Array]:
        weights, count = point[:-1], len(self.labels)
        scores = self.design @ weights + point[-1]
        # Quicker than `logaddexp`, which is not vectorised.
        total = np.log1p(np.exp(-abs(scores))).sum() + scores.clip(min=0).sum()
        slopes = special.expit(scores) - self.labels
        value = (total - self.labels @ scores) / count + ALPHA / 2 * (weights @ weights)
        return value, np.append(slopes @ self.design / count + ALPHA * weights, slopes.mean())

    def objective(self, point: Array) -> float:
        return self.loss(point)[0]

    def feasible(self, point: Array) -> Array:
        return np.append(point[:-1].clip(min=self.lower), point[-1])

    def minimiser(self) -> Array:
        return self.lbfgsb(True, 1e-10)

    def set_ups(self, tool: str) -> Iterator[SetUp]:
        is_free = self.lower == -np.inf
        if tool == US:
            bounds = None if is_free else (self.lower, None)
            yield ours("GLMClassifier", self.design, self.labels, alpha=ALPHA, bounds=bounds)
        elif tool == "scikit-learn" and is_free:
            for solver in ("newton-cholesky", "newton-cg", "lbfgs", "liblinear"):
                yield SetUp(solver, partial(self.scikit_learn, solver))
        elif tool == "glum":
            import tabmat

            columns = sparse.csc_matrix(self.design)
            for name, design in {"CSC": columns, "split": tabmat.from_csc(columns)}.items():
                for solver in ["irls-ls", "irls-cd"] if is_free else ["irls-cd"]:
                    yield SetUp(f"{solver}, {name},", partial(self.glum, design, solver))
        elif tool == "SciPy L-BFGS-B":
            yield SetUp("scaled", partial(self.lbfgsb, True))
            yield SetUp("unscaled", partial(self.lbfgsb, False))
        else:
            raise unknown(tool)

    def scikit_learn(self, solver: str, tolerance: float) -> Array:
        from sklearn.linear_model import LogisticRegression

        # liblinear penalises the intercept, but hardly so if its column is large.
        model = LogisticRegression(
            C=1 / (ALPHA * len(self.labels)),
            solver=solver,
            tol=tolerance,
            max_iter=10_000,
            intercept_scaling=100,
        )
        return coefficients(model.fit(self.design, self.labels))

    def glum(self, design: Any, solver: str, tolerance: float) -> Array:
        from glum import GeneralizedLinearRegressor

        model = GeneralizedLinearRegressor(
            family="binomial",
            alpha=ALPHA,
            l1_ratio=0,
            solver=solver,
            gradient_tol=tolerance,
            lower_bounds=np.full(design.shape[1], self.lower) if self.lower > -np.inf else None,
        )
        return coefficients(model.fit(design, self.labels))

    def lbfgsb(self, scales_columns: bool, tolerance: float) -> Array:
        """Scaling by the Hessian's diagonal at the start helps where some features are rare."""
        size = self.design.shape[1]
        scales = np.ones(size + 1)
        if scales_columns:
            entries = self.design.power(2) if sparse.issparse(self.design) else self.design**2
            squares = np.append(entries.mean(axis=0).reshape(1, -1).tolist(), 1)
            scales = (self.labels.var() * squares + ALPHA) ** -0.5

        def loss(scaled: Array) -> tuple[float, Array]:
            value, gradient = self.loss(scales * scaled)
            return value, scales * gradient

        bounds = optimize.Bounds(np.append(np.full(size, self.lower), -np.inf))
        options = {"ftol": 0, "gtol": tolerance, "maxcor": 30}
        found = optimize.minimize(loss, 0 * scales, jac=True, bounds=bounds, options=options)
        return np.asarray(scales * found.x)


class Signed(Logistic):
    """No weight may be negative."""

    lower = 0.0
