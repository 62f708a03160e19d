"""Quantile regression with no penalty."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import ladder
from protocol import Array, Job
from specialists.problem import US, Convex, SetUp, draw, ours, unknown, with_ones
from specialists.r import session

LEVEL = 0.9


class Quantile(Convex):
    def __init__(self, job: Job) -> None:
        self.features, self.targets = draw(job)

    def objective(self, point: Array) -> float:
        residuals = self.targets - self.features @ point[:-1] - point[-1]
        return float(np.maximum(LEVEL * residuals, (LEVEL - 1) * residuals).mean())

    def minimiser(self) -> Array:
        from specialists import piecewise

        design = with_ones(self.features)
        return piecewise.minimise(design, self.targets, -LEVEL * design.mean(axis=0))

    def set_ups(self, tool: str) -> Iterator[SetUp]:
        if tool == US:
            yield ours("QuantileRegressor", self.features, self.targets, quantile=LEVEL)
        elif tool == "quantreg":
            with session("quantreg", with_ones(self.features), self.targets, LEVEL) as fit:
                # Its tolerance also sets which rows it keeps, so the loosest need not be quickest.
                yield SetUp("pfn", fit, [1e-6])
                yield SetUp("pfn", fit, ladder.TOLERANCES[1:5])
        elif tool == "ReHLine":
            design = with_ones(self.features)
            for ridge in (1e-4, 1e-5):
                fit = partial(self.rehline, design, ridge)
                yield SetUp(f"ridge {ridge:.0e}", fit, ladder.TOLERANCES[:7])
        else:
            raise unknown(tool)

    def rehline(self, design: Array, ridge: float, tolerance: float) -> Array:
        """It needs a ridge, and is the quicker the larger that is."""
        from rehline import plqERM_Ridge

        loss, weight = {"name": "QR", "qt": LEVEL}, 1 / (ridge * len(design))
        model = plqERM_Ridge(loss, C=weight, tol=tolerance, max_iter=1_000_000)
        return np.asarray(model.fit(design, self.targets).coef_)
