"""The full gradient in NumPy, and regression by SciPy with v and θ eliminated."""

import time
from typing import Any

import numpy as np
from scipy import optimize

from protocol import ETA, GAP, LAMBDA, Array, Job, repeat, report, send, time_calls

BLOCK_BYTES = 800_000
"""A block stays in the cache between its two products, so memory is read once."""


def mean_loss(
    features: Array, targets: Array, weights: Array, *, huber: bool = False, blocks: bool = True
) -> tuple[float, Array]:
    """The mean loss and its gradient."""
    count = len(targets)
    size = max(BLOCK_BYTES // features[0].nbytes, 1) if blocks else count
    value, total = 0.0, np.zeros_like(weights)
    for start in range(0, count, size):
        block = features[start : start + size]
        residuals = block @ weights
        residuals -= targets[start : start + size]
        if huber:
            slopes = residuals.clip(-1, 1)
            value += float(2 * (slopes @ residuals) - slopes @ slopes)
        else:
            denominators = residuals * residuals
            denominators += 1
            slopes = residuals / denominators
            value += float(slopes @ residuals)
            slopes /= denominators
        total += slopes @ block
    return value / count, total * (2 / count)


def covariance(features: Array) -> Array:
    """By a symmetric product, without the centred copy that `np.cov` makes."""
    mean = np.ones(len(features)) @ features / len(features)
    result: Array = features.T @ features / len(features) - np.outer(mean, mean)
    return result


class Eliminated:
    """The objective in w alone: at an optimum, v = ‖w‖ and θ = √(wᵀΣw/η)."""

    def __init__(self, features: Array, targets: Array, huber: bool) -> None:
        self.features, self.targets, self.huber = features, targets, huber
        self.covariance = covariance(features)

    def __call__(self, weights: Array) -> tuple[float, Array]:
        value, slope = mean_loss(self.features, self.targets, weights, huber=self.huber)
        for half_slope in (weights, self.covariance @ weights / ETA):
            bound = float(half_slope @ weights) ** 0.5
            if bound > 0:
                value += LAMBDA * bound
                slope += LAMBDA / bound * half_slope
        return value, slope

    def minimise(self, method: str, tolerance: float, callback: Any = None) -> Any:
        options = {"gtol": tolerance} | ({} if method == "BFGS" else {"ftol": 1e-15, "maxcor": 30})
        start = np.zeros(self.features.shape[1])
        return optimize.minimize(
            self, start, jac=True, method=method, callback=callback, options=options
        )


def reference(job: Job) -> list[float]:
    """The objective at w = 0 and v = θ = 1, and the optimum."""
    objective = Eliminated(*job.columns(), huber=job.task == "huber")
    best = objective.minimise("L-BFGS-B", 1e-7)
    if abs(best.jac).max() > 1e-6:
        raise RuntimeError(f"no reference optimum: {best.message}")
    return [objective(np.zeros(job.features))[0] + 2 * LAMBDA, best.fun]


def gradient(job: Job) -> None:
    features, targets = job.columns()
    weights = np.full(job.features, 1 / job.features)

    def work() -> Array:
        return mean_loss(features, targets, weights, blocks=job.tool != "NumPy")[1]

    time_calls(work, work())


def solve(job: Job) -> None:
    features, targets = job.columns()
    method = "BFGS" if job.tool == "SciPy BFGS" else "L-BFGS-B"

    def stop_at_gap(intermediate_result: Any) -> None:
        if job.gap(intermediate_result.fun) <= GAP:
            raise StopIteration

    def attempt() -> float:
        send("start")
        start = time.perf_counter()
        result = Eliminated(features, targets, huber=False).minimise(method, 1e-12, stop_at_gap)
        seconds, gap = time.perf_counter() - start, job.gap(result.fun)
        if gap <= GAP:
            report(seconds, [1 - gap], f"in {result.nfev} passes")
        else:
            send({"gave_up": f"ended at a gap of {gap:.0e}"})
        return seconds

    repeat(attempt)
