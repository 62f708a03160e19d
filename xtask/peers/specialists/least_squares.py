"""The lasso and nonnegative least squares, where ten features matter and the noise is Gaussian."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import ladder
from data import CORRELATION
from protocol import Array, Job
from specialists.problem import US, Convex, SetUp, coefficients, draw, ours, unknown

ALPHA = 0.05


def table(job: Job, correlation: float) -> tuple[Array, Array]:
    features, random = draw(job, correlation)[0], np.random.default_rng(2)
    return features, features[:, :10] @ random.normal(size=10) + random.normal(size=job.rows)


class Lasso(Convex):
    """A tall table has correlated features, and a wide one independent ones."""

    def __init__(self, job: Job) -> None:
        self.is_tall = job.rows > job.features
        self.features, self.targets = table(job, CORRELATION if self.is_tall else 0)

    def objective(self, point: Array) -> float:
        residuals = self.features @ point[:-1] + point[-1] - self.targets
        return float(np.mean(residuals**2) / 2 + ALPHA * abs(point[:-1]).sum())

    def minimiser(self) -> Array:
        return self.scikit_learn(self.features.copy("F"), self.is_tall, 1e-12)

    def set_ups(self, tool: str) -> Iterator[SetUp]:
        if tool == US:
            yield ours("GLMRegressor", self.features, self.targets, alpha=ALPHA, l1_ratio=1)
            return
        columns = self.features.copy("F")
        if tool == "scikit-learn":
            # It centres in place to save a copy, so each attempt gets the table afresh.
            restore = partial(np.copyto, columns, self.features)
            for gram in [False, True] if self.is_tall else [False]:
                fit = partial(self.scikit_learn, columns, gram)
                yield SetUp("precompute" if gram else "", fit, before=restore)
        elif tool == "skglm":
            # Numba compiles at the first call.
            self.skglm(columns, 1e-4)
            yield SetUp("", partial(self.skglm, columns))
        else:
            raise unknown(tool)

    def scikit_learn(self, columns: Array, gram: bool, tolerance: float) -> Array:
        from sklearn import linear_model

        model = linear_model.Lasso(
            ALPHA, precompute=gram, copy_X=False, tol=tolerance, max_iter=100_000
        )
        return coefficients(model.fit(columns, self.targets))

    def skglm(self, columns: Array, tolerance: float) -> Array:
        import skglm

        return coefficients(skglm.Lasso(ALPHA, tol=tolerance).fit(columns, self.targets))


class Nonnegative(Convex):
    """Independent features, of which about half end at 0. The intercept is held at 0."""

    def __init__(self, job: Job) -> None:
        self.features, self.targets = table(job, 0)

    def objective(self, point: Array) -> float:
        return float(np.mean((self.features @ point[:-1] - self.targets) ** 2))

    def feasible(self, point: Array) -> Array:
        return np.append(point[:-1].clip(min=0), 0)

    def minimiser(self) -> Array:
        return self.scipy(0)

    def set_ups(self, tool: str) -> Iterator[SetUp]:
        if tool == US:
            table = self.features, self.targets
            yield ours("GLMRegressor", *table, bounds=(0, None), fit_intercept=False)
        elif tool == "SciPy":
            yield SetUp("nnls", self.scipy, ladder.DEFAULTS)
            yield SetUp("lsq_linear", self.bounded)
        else:
            raise unknown(tool)

    def scipy(self, _: float) -> Array:
        from scipy import optimize

        return np.append(optimize.nnls(self.features, self.targets)[0], 0)

    def bounded(self, tolerance: float) -> Array:
        from scipy import optimize

        options = {"tol": tolerance, "lsq_solver": "lsmr", "lsmr_tol": "auto"}
        found = optimize.lsq_linear(self.features, self.targets, (0, np.inf), **options)
        return np.append(found.x, 0)
