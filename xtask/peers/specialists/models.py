"""CVXPY models that have no specialist, where only the argument of `solve` differs."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import optimize, special

from protocol import Array, Job
from specialists.modelled import through_cvxpy, tightly
from specialists.problem import Convex, SetUp, with_ones


class Model(Convex):
    @abstractmethod
    def model(self) -> tuple[Any, Any]:
        """A new problem, and its one variable."""

    def objective(self, point: Array) -> float:
        problem, variable = self.model()
        variable.value = point
        return float(problem.objective.value)

    def minimiser(self) -> Array:
        problem, variable = self.model()
        tightly(problem)
        return np.asarray(variable.value)

    def set_ups(self, tool: str) -> Iterator[SetUp]:
        yield through_cvxpy(tool, self.model)


class Ball(Model):
    """Logistic regression with a lasso penalty, and its weights in a ball."""

    radius, penalty = 0.3, 0.001

    def __init__(self, job: Job) -> None:
        random = np.random.default_rng(0)
        rows = random.normal(size=(job.rows, job.features))
        scores = rows @ random.normal(0, 0.2, job.features) + random.logistic(size=job.rows)
        self.signed = -np.sign(scores)[:, None] * with_ones(rows)

    def model(self) -> tuple[Any, Any]:
        point = cp.Variable(self.signed.shape[1])
        loss = cp.mean(cp.logistic(self.signed @ point)) + self.penalty * cp.norm1(point[:-1])
        return cp.Problem(cp.Minimize(loss), [cp.norm(point[:-1]) <= self.radius]), point

    def feasible(self, point: Array) -> Array:
        excess = max(1.0, float(np.linalg.norm(point[:-1])) / self.radius)
        return np.append(point[:-1] / excess, point[-1])

    def minimiser(self) -> Array:
        """SLSQP on the positive and the negative parts, as Clarabel would take a minute."""
        size = self.signed.shape[1]
        join, is_weight = np.hstack([np.eye(size), -np.eye(size)]), np.arange(size) < size - 1
        prices = self.penalty * np.tile(is_weight, 2)

        def loss(parts: Array) -> tuple[float, Array]:
            scores = self.signed @ (join @ parts)
            gradient = special.expit(scores) @ self.signed @ join / len(scores)
            return np.logaddexp(0, scores).mean() + prices @ parts, gradient + prices

        ball = optimize.NonlinearConstraint(
            lambda parts: np.sum((join[:-1] @ parts) ** 2), -np.inf, self.radius**2
        )
        settings = {"jac": True, "bounds": optimize.Bounds(0), "constraints": ball, "tol": 1e-13}
        return np.asarray(join @ optimize.minimize(loss, 0 * prices, method="SLSQP", **settings).x)


class Correlation(Model):
    """The nearest correlation matrix."""

    def __init__(self, job: Job) -> None:
        self.target = np.random.default_rng(0).normal(size=(job.rows, job.rows))

    def model(self) -> tuple[Any, Any]:
        matrix = cp.Variable(self.target.shape, PSD=True)
        distance = cp.sum_squares(matrix - self.target)
        return cp.Problem(cp.Minimize(distance), [cp.diag(matrix) == 1]), matrix

    def feasible(self, point: Array) -> Array:
        values, vectors = np.linalg.eigh(point)
        root = vectors * values.clip(min=0) ** 0.5
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        return np.asarray(root @ root.T)


class Variation(Model):
    """Total-variation smoothing of a random walk, which has no sum that we could keep."""

    def __init__(self, job: Job) -> None:
        self.signal = np.random.default_rng(0).normal(size=job.rows).cumsum()

    def model(self) -> tuple[Any, Any]:
        smooth = cp.Variable(len(self.signal))
        roughness = cp.sum_squares(smooth - self.signal) + 10 * cp.tv(smooth)
        return cp.Problem(cp.Minimize(roughness)), smooth
