"""A reference for a piecewise-linear mean over more rows than a linear solver can take."""

import cvxpy as cp
import numpy as np
from scipy import optimize

from protocol import GAP, Array
from specialists.modelled import tightly


def minimise(design: Array, targets: Array, cost: Array, shares: int = 0) -> Array:
    """Of `cost @ x + mean(pos(design @ x - targets))`, with the first `shares` on the simplex.

    A smoothed fit tells which rows lie near the kink. Holding the others to their sides leaves a
    small linear program whose value is a lower bound, and that proves its solution optimal.
    """
    count, size = design.shape
    residuals = design @ smoothed(design, targets, cost, shares) - targets
    nearest, kept = np.argsort(abs(residuals)), 10 * size
    while True:
        near, above = nearest[:kept], residuals > 0
        above[near] = False
        x = cp.Variable(size)
        held = (count * cost + above @ design) @ x - above @ targets
        total = held + cp.sum(cp.pos(design[near] @ x - targets[near]))
        simplex = [x[:shares] >= 0, cp.sum(x[:shares]) == 1] if shares else []
        bound = cp.Problem(cp.Minimize(total), simplex)
        tightly(bound)
        if x.value is not None:
            reached = count * cost @ x.value + (design @ x.value - targets).clip(min=0).sum()
            if reached - bound.value <= GAP / 100 * abs(reached):
                return np.asarray(x.value)
        if kept >= count:
            raise RuntimeError(f"no reference optimum: {bound.status}")
        kept *= 2


def smoothed(design: Array, targets: Array, cost: Array, shares: int) -> Array:
    count, size = design.shape
    is_share = np.arange(size) < shares
    x = is_share / max(shares, 1)
    spread = np.std(design @ x - targets)

    def loss(x: Array, width: float) -> tuple[float, Array]:
        residuals = design @ x - targets
        slopes = (0.5 + residuals / width).clip(0, 1)
        total = slopes @ residuals - width / 2 * (slopes @ (slopes - 1))
        return (cost @ x + total / count) / spread, (cost + slopes @ design / count) / spread

    simplex = [optimize.LinearConstraint(is_share, 1, 1)] if shares else []
    bounds = optimize.Bounds(np.where(is_share, 0, -np.inf))
    options = {"ftol": 1e-11, "maxiter": 500}
    settings = {"jac": True, "bounds": bounds, "constraints": simplex, "options": options}
    width = 10 * size / count * spread
    return np.asarray(optimize.minimize(loss, x, (width,), "SLSQP", **settings).x)
